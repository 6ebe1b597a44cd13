import { channels } from '../preload/channels';
import { expect, test } from './testing/fixtures';
import { befriend } from './testing/friend';
import { wheelTo } from './testing/input';

test('the message being read stays where it is, whatever happens above it', async ({ newProfile }) => {
  const app = await newProfile().launch();
  const bob = await befriend(app, newProfile(), 'Bob');
  const { address: me } = await app.call('status', {});
  const chat = bob.address;
  await bob.say(...Array.from({ length: 95 }, (_, n) => `number ${n}.${'\nand a line'.repeat(n % 3)}`));
  await app.call('chat.markRead', { chat });
  await app.focus();
  await app.openChat('Bob');
  const messages = (await app.call('chat.history', { chat })).filter(({ kind }) => kind === 'text');
  const reading = app.message('number 70.');
  await wheelTo(app.page.getByRole('log'), reading, -120);

  /** Where it is, once it has not moved for ten frames. */
  const place = () =>
    app.page.evaluate(async () => {
      const bottom = () =>
        [...document.querySelectorAll('.message')]
          .find((each) => each.textContent.includes('number 70.'))
          ?.getBoundingClientRect().bottom;
      let last = bottom();
      for (let still = 0; still < 10; still = last === bottom() ? still + 1 : 0) {
        last = bottom();
        await new Promise(requestAnimationFrame);
      }
      return last;
    });
  const start = await place();
  const stays = async (what: string) => expect.soft(Math.abs((await place())! - start!), what).toBeLessThanOrEqual(2);
  const emit = (...events: unknown[]) =>
    app.electron.evaluate(
      ({ BrowserWindow }, [channel, events]) => BrowserWindow.getAllWindows()[0].webContents.send(channel, events),
      [channels.events, events] as const,
    );

  await app.call('chat.delete', { chat, id: messages[65].id });
  await expect(app.message('number 65.')).toHaveCount(0);
  await stays('one removed just above');
  await app.call('chat.delete', { chat, id: messages[0].id });
  await stays('the first removed');

  await bob.client.call('chat.edit', { chat: me, id: messages[66].id, text: 'now\nmuch\nlonger\nthan\nbefore' });
  await expect(app.message('longer')).toHaveCount(1);
  await stays('one grown');

  // In a group a late message takes its place among older ones, and a timer can take many at once.
  const late = (n: number, after: number) => ({
    type: 'message',
    message: { ...messages[after], id: `late${n}`, position: messages[after].position + n / 100, text: `late ${n}\n!` },
  });
  await emit(late(1, 66));
  await expect(app.message('late 1')).toHaveCount(1);
  await stays('one inserted');
  await emit(...Array.from({ length: 60 }, (_, n) => late(n + 2, 66)));
  await expect(app.message('late 61')).toHaveCount(1);
  await stays('many inserted');
  await emit(...Array.from({ length: 60 }, (_, n) => ({ type: 'message-removed', chat, id: `late${n + 2}` })));
  await expect(app.message('late 61')).toHaveCount(0);
  await stays('many removed');

  await bob.say('and one below');
  await expect(app.page.locator('.timeline-jump .count')).toHaveText('1');
  await stays('one added below');
  await wheelTo(app.page.getByRole('log'), app.message('and one below'));
});
