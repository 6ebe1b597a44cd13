import { describe, expect, it } from 'vitest';
import { startPair, until } from '../../testing/engines';
import { MAX_MESSAGE_BYTES } from './limits';

describe('a chat', () => {
  it('shows a message as waiting, sent and delivered, and as unread until it is read', async () => {
    const { alice, bob } = await startPair();
    await alice.tell(bob, 'hello');
    expect(alice.events.flatMap((event) => ('message' in event ? event.message.state : []))).toEqual([
      'waiting',
      'sent',
      'delivered',
    ]);
    expect(await bob.call('chat.list', {})).toMatchObject([
      { id: alice.address, unread: 1, readUpTo: 0, last: { text: 'hello' } },
    ]);
    await bob.call('chat.markRead', { chat: 'Alice' });
    expect(await bob.call('chat.list', {})).toMatchObject([{ unread: 0, readUpTo: 1 }]);
  });

  it('delivers once what was queued for an absent contact before a restart', async () => {
    const { alice, bob } = await startPair();
    await bob.stop();
    await until(async () => (await alice.contact(bob))?.presence === 'unreachable');
    expect((await alice.contact(bob))?.lastSeen).toBeGreaterThan(0);
    await alice.call('chat.sendMany', { chat: 'Bob', texts: ['one', 'two'] });
    await alice.restart();
    expect(await alice.history(bob)).toMatchObject([{ state: 'waiting' }, { state: 'waiting' }]);
    await bob.start();
    await alice.tell(bob, 'three');
    expect(await bob.texts(alice)).toEqual(['one', 'two', 'three']);
  });

  it('carries the longest message and a reply whole, and refuses a longer one without touching the draft', async () => {
    const { alice, bob } = await startPair();
    const longest = `\ufeff${'🧄'.repeat(MAX_MESSAGE_BYTES / 4 - 1)}\0`;
    await alice.tell(bob, longest);
    await bob.tell(alice, 'got it');
    expect(await bob.texts(alice)).toEqual([longest, 'got it']);
    await alice.call('chat.saveDraft', { chat: 'Bob', text: `${longest}!` });
    await expect(alice.call('chat.send', { chat: 'Bob', text: `${longest}!` })).rejects.toMatchObject({
      code: 'too-large',
    });
    await alice.restart();
    expect(await alice.call('chat.draft', { chat: 'Bob' })).toBe(`${longest}!`);
  });

  it('saves none of several messages if one is refused', async () => {
    const { alice, bob } = await startPair();
    await expect(alice.call('chat.sendMany', { chat: 'Bob', texts: ['fine', ' \n'] })).rejects.toThrow(/empty/);
    await alice.tell(bob, 'only this');
    expect(await bob.texts(alice)).toEqual(['only this']);
  });

  it('is paged from either end', async () => {
    const { alice } = await startPair();
    await alice.call('chat.sendMany', { chat: 'Bob', texts: [...'abcde'] });
    const page = async (range: object) =>
      (await alice.call('chat.history', { chat: 'Bob', limit: 2, ...range })).map(({ text }) => text).join('');
    expect([await page({}), await page({ before: 4 }), await page({ after: 0 })]).toEqual(['de', 'bc', 'ab']);
  });

  it('shows typing until the message comes', async () => {
    const { alice, bob } = await startPair();
    const typing = () => bob.events.flatMap((event) => (event.type === 'typing' ? event.typing : []));
    for (let keys = 0; keys < 5; keys++) await alice.call('chat.typing', { chat: 'Bob', typing: true });
    await until(() => typing().length > 0);
    await alice.tell(bob, 'done');
    expect(typing()).toEqual([true, false]);
  });

  it('leaves no address, name or text in the log', async () => {
    const { alice, bob } = await startPair();
    await alice.tell(bob, 'a secret');
    const log = [...alice.logLines, ...bob.logLines].join('');
    expect(log).toContain('SAM session');
    for (const secret of ['secret', 'Alice', 'Bob', alice.address.slice(0, 12), bob.address.slice(0, 12)])
      expect(log).not.toContain(secret);
  });
});
