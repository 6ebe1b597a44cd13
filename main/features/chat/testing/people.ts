import { expect, onTestFinished } from 'vitest';
import { encode } from '../../../base/bytes';
import { contactsHandlers } from '../../contacts/handlers';
import { profileSchema } from '../../../schema';
import { gathered } from '../../groups/testing/circle';
import type { Chat, Machine } from '../../../testing/sim/machine';
import { NEVER, World } from '../../../testing/sim/world';
import { chatHandlers } from '../handlers';

/** Calls a method of chats or contacts on a simulated machine. Its parameters' defaults are the caller's to give. */
export function caller(world: World) {
  return (machine: Machine, method: string, params: object = {}) => {
    const { chats, store, people, contacts, port } = machine.running;
    const settings = () => ({ readReceipts: true, shareTyping: true });
    const handlers = {
      ...chatHandlers({ chats, store, people, settings, downloads: () => '' }),
      ...contactsHandlers(contacts, port),
    };
    return world.call(Promise.resolve().then(() => handlers[method](params, NEVER)));
  };
}

export async function pair() {
  const world = new World(1);
  const [a, b] = [await world.add('A'), await world.add('B')];
  await world.befriend(a, b);
  onTestFinished(() => expect(world.violations).toEqual([]));
  return { world, a, b, call: caller(world) };
}

/** A group whose members `b` and `c` are strangers to each other, or with `friends` contacts. */
export async function fellows({ friends = false } = {}) {
  const circle = await gathered();
  if (friends) await circle.world.befriend(circle.b, circle.c);
  return { ...circle, call: caller(circle.world) };
}

export async function marks(machine: Machine, chat: Chat) {
  return (await machine.history(chat))
    .filter(({ direction, kind }) => direction === 'out' && kind === 'text')
    .map(({ state }) => state);
}

/** Whether any row of the machine's store holds these words. */
export function holds({ disk }: Machine, words: string) {
  return profileSchema.tables.some((table) =>
    disk.values(table).some((value) => Buffer.from(encode(value)).includes(words)),
  );
}
