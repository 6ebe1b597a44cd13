import { mkdir, readdir } from 'node:fs/promises';
import { join } from 'node:path';
import { hex, KEY_BYTES, type Random, systemCodeOf } from '../../base';
import { EntryFiles } from '../entry-files';
import type { AttachmentKey } from './sealed-files';

/** The profile's folder for the attachments of chats, and that for the files of web links. */
type SealedPlace = 'attachments' | 'web';

const ATTACHMENT_ID_BYTES = 16;
export const ATTACHMENT_ID = /^[0-9a-f]{32}$/;

export function newAttachmentKey(random: Random): AttachmentKey {
  return { id: hex(random(ATTACHMENT_ID_BYTES)), key: random(KEY_BYTES) };
}

/** The part of a profile that holds its attachments, a folder for each. Nothing here needs their keys. */
export class AttachmentFolder {
  readonly path: string;

  constructor(profileDir: string, place: SealedPlace = 'attachments') {
    this.path = join(profileDir, place);
  }

  async create(): Promise<void> {
    await mkdir(this.path, { recursive: true, mode: 0o700 });
  }

  async ids(): Promise<string[]> {
    const names = await readdir(this.path).catch((error: unknown) => {
      if (systemCodeOf(error) !== 'ENOENT') throw error;
      return [];
    });
    return names.filter((name) => ATTACHMENT_ID.test(name));
  }

  /** An attachment's files as they lie on disk, still sealed. */
  filesOf(id: string): EntryFiles {
    return new EntryFiles(join(this.path, id));
  }
}
