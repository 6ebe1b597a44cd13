import { expect, it } from 'vitest';
import { SECOND } from '../../testing/sim/world';
import { gathered } from './testing/circle';

it("a group's messages count as unread, and its notices do not", async () => {
  const { world, group, creator, b, ask } = await gathered();
  const { store, chats } = b.running;
  const unread = () => chats.timeline.summaries.list().find(({ id }) => id === group.address)?.unread;
  expect([(await b.notices(group)).length, unread()]).toEqual([3, 0]);
  await creator.send(group, 'news');
  await world.time.run(SECOND);
  await ask(creator, 'groups.rename', { name: 'H' });
  expect(unread()).toBe(1);
  const notice = (await b.history(group)).at(-1)!;
  await world.time.wait(
    store.write(async (tx) => chats.timeline.erase(tx, (await chats.timeline.row(tx, group.address, notice.id))!)),
  );
  expect([notice.kind, unread()]).toEqual(['notice', 1]);
});
