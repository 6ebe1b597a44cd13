import { createHash } from 'node:crypto';
import { mkdir, readdir, readFile, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { scratchFolder, type TestUser, until } from '../../../testing/engines';
import type { Transfer } from '../contract';

export const KIB = 1024;
export const MIB = 1024 * KIB;

/** Paths with their content. Null is a folder. */
export type Tree = Record<string, Buffer | string | null>;

export async function makeTree(tree: Tree) {
  const root = await scratchFolder();
  for (const [name, content] of Object.entries(tree)) {
    const path = join(root, name);
    await mkdir(content === null ? path : dirname(path), { recursive: true });
    if (content !== null) await writeFile(path, content);
  }
  return root;
}

/** Every path under a folder, with each file's hash. */
export async function hashTree(root: string, prefix = ''): Promise<Record<string, string>> {
  const tree: Record<string, string> = {};
  for (const entry of await readdir(root, { withFileTypes: true })) {
    const path = join(root, entry.name);
    const name = prefix + entry.name;
    if (entry.isDirectory()) Object.assign(tree, { [name]: 'folder' }, await hashTree(path, `${name}/`));
    else
      tree[name] = createHash('sha256')
        .update(await readFile(path))
        .digest('hex');
  }
  return tree;
}

export async function transferOf(user: TestUser, id: string) {
  return (await user.call('transfers.list', {})).find((transfer) => transfer.id === id);
}

export function reaches(
  user: TestUser,
  id: string,
  test: Transfer['state'] | ((transfer: Transfer) => boolean),
  timeout?: number,
) {
  return until(async () => {
    const transfer = await transferOf(user, id);
    return transfer && (typeof test === 'string' ? transfer.state === test : test(transfer)) && transfer;
  }, timeout);
}

/** Sends paths, and gives the transfer's id once the offer has arrived. */
export async function offer(from: TestUser, to: TestUser, paths: string[], timeout?: number) {
  const { id } = await from.call('transfers.send', { chat: to.address, paths });
  await reaches(to, id, () => true, timeout);
  return id;
}

export function bothEnd(from: TestUser, to: TestUser, id: string) {
  return Promise.all([from.call('transfers.wait', { id }), to.call('transfers.wait', { id })]);
}

export async function deliver(from: TestUser, to: TestUser, paths: string[]) {
  const id = await offer(from, to, paths);
  await to.call('transfers.accept', { id });
  return bothEnd(from, to, id);
}
