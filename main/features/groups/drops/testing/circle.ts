import { join } from 'node:path';
import { befriend, type TestUser, until } from '../../../../testing/engines';
import { makeTree, reaches } from '../../../transfers/testing/drops';

export const chat = 'Walkers';

/** The others become the creator's contacts, but not each other's. Gives the group's id. */
export async function gather(creator: TestUser, others: TestUser[], timeout?: number) {
  await Promise.all(others.map((other) => befriend(creator, other, timeout)));
  const { id } = await creator.call('groups.create', { name: chat, members: others.map(({ address }) => address) });
  const groupOf = async (user: TestUser) => (await user.call('groups.list', {}))[0];
  await Promise.all(
    others.map(async (other) => {
      await until(() => groupOf(other), timeout);
      await other.call('groups.join', { group: id });
    }),
  );
  for (const user of others)
    await until(async () => (await groupOf(user))?.members.length === others.length + 1, timeout);
  return id;
}

/** Drops one file on the group, and returns once these members have the offer. */
export async function drop(from: TestUser, to: TestUser[], content: Buffer, timeout?: number) {
  const root = await makeTree({ 'film.bin': content });
  const path = join(root, 'film.bin');
  const { id } = await from.call('transfers.send', { chat, paths: [path] });
  for (const user of to) await reaches(user, id, () => true, timeout);
  return { id, root, path };
}

export async function fetchAll(user: TestUser, id: string, skip?: number[]) {
  await user.call('transfers.accept', { id, skip });
  return user.call('transfers.wait', { id });
}
