import { createHash, randomBytes } from 'node:crypto';
import { createReadStream } from 'node:fs';
import { lstat, mkdir, readdir, utimes, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { pipeline } from 'node:stream/promises';

const BLOCK_BYTES = 1024 * 1024;
const FIRST_TIME = Date.UTC(2001, 1, 3);

type Filler = (length: number) => Buffer;
const text: Filler = (length) => Buffer.from(randomBytes(Math.ceil(length / 2)).toString('hex')).subarray(0, length);
const zeros: Filler = (length) => Buffer.alloc(length);

/** Each kind of file takes a share of the bytes, in files of about `typical` bytes. */
const MIX: { share: number; typical: number; fill: Filler; path: (n: number) => string }[] = [
  { share: 0.45, typical: 1.5e9, fill: randomBytes, path: (n) => `films/Été ${n} 🧄.mkv` },
  { share: 0.35, typical: 4e6, fill: randomBytes, path: (n) => `photos/${2000 + (n % 20)}/IMG_${n}.jpg` },
  { share: 0.1, typical: 30e6, fill: text, path: (n) => `logs/${n}.log` },
  { share: 0.08, typical: 250e6, fill: zeros, path: (n) => `disk ${n}.img` },
  { share: 0.02, typical: 6000, fill: text, path: (n) => `code/${n % 13}/${n % 31}/写し/${n}.txt` },
];

/** Makes a folder of `size` bytes in large, small, empty, random and compressible files, each with a time of its own. */
export async function makeMixedFolder(root: string, size: number): Promise<void> {
  for (const { share, typical, fill, path } of MIX) {
    for (let n = 0, left = Math.round(size * share); left > 0; n++) {
      const length = Math.min(left, Math.ceil(typical * (0.5 + ((n * 37 + 50) % 101) / 100)));
      await mkdir(dirname(join(root, path(n))), { recursive: true });
      await writeFile(join(root, path(n)), blocks(length, fill));
      left -= length;
    }
  }
  for (const folder of ['empty', 'photos/unsorted', 'a/b/c/d/e/f'])
    await mkdir(join(root, folder), { recursive: true });
  await writeFile(join(root, '.nothing'), '');
  for (const [n, path] of ['.', ...(await readdir(root, { recursive: true }))].entries()) {
    const time = new Date(FIRST_TIME + n * 61_007);
    await utimes(join(root, path), time, time);
  }
}

function* blocks(length: number, fill: Filler): Generator<Buffer> {
  for (let left = length; left > 0; left -= BLOCK_BYTES) yield fill(Math.min(left, BLOCK_BYTES));
}

/** Every path under a folder, with its content's hash and its time in whole seconds. */
export async function describeTree(root: string): Promise<Map<string, string>> {
  const tree = new Map<string, string>();
  for (const path of await readdir(root, { recursive: true })) {
    const stats = await lstat(join(root, path));
    const hash = createHash('sha256');
    if (!stats.isDirectory()) await pipeline(createReadStream(join(root, path)), hash);
    tree.set(path, `${stats.isDirectory() ? 'a folder' : hash.digest('hex')} of ${Math.floor(stats.mtimeMs / 1000)}`);
  }
  return tree;
}

/** A line for each path that is missing, extra or different. */
export function differences(sent: Map<string, string>, received: Map<string, string>): string[] {
  return [...new Set([...sent.keys(), ...received.keys()])]
    .filter((path) => sent.get(path) !== received.get(path))
    .map((path) => `${path}: sent ${sent.get(path) ?? 'nothing'}, received ${received.get(path) ?? 'nothing'}`);
}
