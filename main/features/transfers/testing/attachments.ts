import { readdir, readFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { Params } from '../../../api/contract';
import type { TestUser } from '../../../testing/engines';
import { recordTable } from '../tables';
import { bothEnd, makeTree, reaches, type Tree } from './drops';

export const attachmentsOf = ({ dir }: { dir: string }) => readdir(join(dir, 'attachments')).catch(() => []);

export async function attachmentOf(user: TestUser, id: string) {
  const { attachment } = (await user.engine.vault.store.read((reader) => reader.find(recordTable, id)))!.value;
  return { ...attachment!, path: join(user.dir, 'attachments', attachment!.id) };
}

/** The files in or below a user's folders that hold these bytes in the clear. */
export async function filesHolding({ root }: TestUser, bytes: Buffer) {
  const found: string[] = [];
  for (const name of await readdir(root, { recursive: true })) {
    // Closing the database's file in this process would free its lock.
    const content = name.endsWith('.db') ? undefined : await readFile(join(root, name)).catch(() => undefined);
    if (content?.includes(bytes.subarray(0, 32))) found.push(name);
  }
  return found;
}

export async function readAll(user: TestUser, id: string, entry?: number) {
  const file = await user.engine.files.open(id, entry);
  return file.read(0, file.size);
}

/** Offers a tree's top entries, and gives the transfer once the offer has arrived. */
export async function offerTree(
  from: TestUser,
  to: TestUser,
  tree: Tree,
  choices: Partial<Params<'transfers.send'>> = {},
) {
  const root = await makeTree(tree);
  const paths = [...new Set(Object.keys(tree).map((name) => join(root, name.split('/')[0]!)))];
  const { id } = await from.call('transfers.send', { chat: to.address, paths, ...choices });
  return { ...(await reaches(to, id, () => true)), root };
}

/** Both sides end up with a sealed copy. */
export async function deliverSealed(
  from: TestUser,
  to: TestUser,
  tree: Tree,
  choices: Partial<Params<'transfers.send'>> = {},
) {
  const { id } = await offerTree(from, to, tree, { sealed: true, ...choices });
  await to.call('transfers.accept', { id, sealed: true });
  await bothEnd(from, to, id);
  return id;
}
