import { execFile } from 'node:child_process';
import { readdir, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { inParallel } from '../parallel';

/** Zone 3 is the internet. No source is named, so the mark does not say who sent the file. */
const ZONE = '[ZoneTransfer]\r\nZoneId=3\r\n';
/** Flags (downloaded, to be assessed), the time in hex, and the app. */
const quarantineValue = (wall: number): string => `0081;${Math.floor(wall / 1000).toString(16)};Clove;`;

export interface System {
  platform: NodeJS.Platform;
  run(program: string, args: string[]): Promise<unknown>;
}

const thisSystem: System = { platform: process.platform, run: promisify(execFile) };

/** Gives a folder's files the system's mark for downloads, which stays with a file when it is linked or renamed. */
export async function markAsDownloaded(folder: string, wall: number, system: System = thisSystem): Promise<void> {
  if (system.platform === 'win32') {
    await inParallel(await readdir(folder), (name) => writeFile(`${join(folder, name)}:Zone.Identifier`, ZONE));
  } else if (system.platform === 'darwin') {
    await system.run('/usr/bin/xattr', ['-w', '-r', 'com.apple.quarantine', quarantineValue(wall), folder]);
  }
}
