import { randomBytes } from 'node:crypto';
import { existsSync, mkdirSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { serveOnSmallDisk } from '../../../cli/testing/small-disk';
import { silentLog } from '../../../base/log';
import { profileSchema } from '../../../schema';
import { scratchFolder, startUser, testBridge, TestUser, until } from '../../../testing/engines';
import { storedText } from '../../../testing/stored-text';
import { restoreBackup, saveBackup, withBackup } from '../../backup';
import type { InboxLimits } from '../contract';
import { answerOn, formOf, linkOf, reachable, startOwner, Visitor } from '../testing/visitor';

async function startInbox(limits: Partial<InboxLimits> = {}) {
  const started = await startOwner();
  const { owner } = started;
  const link = await reachable(owner, owner.call('links.openInbox', { name: 'Tips <desk>', limits }));
  const sealed = () => (existsSync(join(owner.dir, 'web')) ? readdirSync(join(owner.dir, 'web')) : []);
  const conversations = () => owner.call('inbox.conversations', {});
  return { ...started, ...link, sealed, conversations };
}

/** Sends a post's head and the start of its body. */
async function begin(visitor: Visitor, url: string, bytes: number) {
  const { body, headers } = await formOf('my text', { 'large.bin': randomBytes(2_000_000) });
  const socket = await visitor.dial(url);
  socket.write(
    `POST ${new URL(url).pathname} HTTP/1.1\r\n${Object.entries(headers)
      .map((pair) => `${pair.join(': ')}\r\n`)
      .join('')}\r\n`,
  );
  socket.write(body.subarray(0, bytes));
  return socket;
}

test('a stranger posts, is answered, and writes again after a restart, and all of it stays text and sealed', async () => {
  const { owner, visitor, id, url, sealed, conversations } = await startInbox();
  expect((await visitor.ask(url)).text).toContain('Tips &#60;desk&#62;');
  const ledger = Buffer.concat([Buffer.from('the ledger'), randomBytes(700_000)]);
  const files = { 'ledger.bin': ledger, '../\u202etxt.exe': 'x', 'пусто.txt': '' };
  const posted = await visitor.post(url, 'Look at <script>this</script>\nfrom Zürich', files);
  expect([posted.status, posted.text.includes('Received')]).toEqual([200, true]);

  const [{ id: conversation }] = await conversations();
  const [post] = await owner.call('inbox.history', { conversation });
  expect(post).toMatchObject({
    text: 'Look at <script>this</script>\nfrom Zürich',
    files: [{ name: 'ledger.bin', size: ledger.length }, { name: 'txt.exe' }, { name: 'пусто.txt', size: 0 }],
  });
  expect(owner.events.filter(({ type }) => /message|offer/.test(type))).toEqual([
    { type: 'web-message', message: post },
  ]);
  expect(readFileSync(join(owner.dir, 'web', sealed()[0], '0')).includes('the ledger')).toBe(false);
  expect(await owner.call('inbox.search', { words: 'zurich LEDGER' })).toEqual([post]);
  await owner.call('inbox.reply', { conversation, text: 'Thanks, <b>go on</b>' });

  await owner.restart();
  await reachable(owner, { id });
  const page = (await visitor.ask(posted.replyUrl)).text;
  expect(page).toContain('Thanks, &#60;b&#62;go on');
  expect(page).not.toMatch(/Look at|ledger/);
  expect((await visitor.post(posted.replyUrl, 'There is more')).replyUrl).toBe(posted.replyUrl);
  const other = await visitor.post(url, 'Someone else');
  expect((await visitor.ask(other.replyUrl)).text).not.toContain('Thanks');
  expect((await visitor.ask(`${url}reply/${'a'.repeat(26)}`)).text).toContain('mistyped');
  expect((await visitor.ask(`${posted.replyUrl}.`)).text).toContain('Thanks');
  expect(await conversations()).toMatchObject([
    { number: 1, unread: 1, last: { text: 'There is more' } },
    { number: 2, unread: 1 },
  ]);

  await owner.call('inbox.save', { id: post.id });
  expect(readdirSync(owner.downloads).sort()).toEqual(['ledger.bin', 'txt.exe', 'пусто.txt']);
  expect(readFileSync(join(owner.downloads, 'ledger.bin')).equals(ledger)).toBe(true);
  expect((await (await owner.engine.files.open(post.id, 0)).read(4, 6)).toString()).toBe('ledger');
  const stored = await storedText(owner);
  for (const secret of [visitor.peer.address.slice(0, 20), posted.replyUrl.split('/').at(-1)!])
    expect(stored).not.toContain(secret);
  const heard = Buffer.concat(visitor.heard).toString();
  for (const secret of [owner.address.slice(0, 20), 'Marta', owner.root, 'GMT']) expect(heard).not.toContain(secret);
});

test('deleting destroys a post, an answer or a conversation, and closing keeps what has come', async () => {
  const { owner, visitor, id, url, sealed, conversations, gone } = await startInbox();
  const first = await visitor.post(url, 'first words', { 'a.txt': 'a' });
  await visitor.post(url, 'second words', { 'b.txt': 'b' });
  const [one, two] = await conversations();
  const answer = await owner.call('inbox.reply', { conversation: one.id, text: 'rash words' });
  expect(await storedText(owner)).toMatch(/rash words/);
  await owner.call('inbox.delete', { conversation: one.id, id: answer.id });
  expect((await visitor.ask(first.replyUrl)).text).toContain('no answer yet');
  await owner.call('inbox.delete', { conversation: one.id });
  expect([(await visitor.ask(first.replyUrl)).status, sealed().length]).toEqual([404, 1]);
  expect(await storedText(owner)).not.toMatch(/first words|rash words/);

  await owner.call('links.close', { id });
  await gone(url);
  expect(await owner.call('inbox.history', { conversation: two.id })).toMatchObject([{ text: 'second words' }]);
  await expect(owner.call('inbox.reply', { conversation: two.id, text: 'late' })).rejects.toThrow('closed');
  await owner.call('links.delete', { id });
  expect([await owner.call('links.list', {}), await conversations(), sealed()]).toEqual([[], [], []]);
});

test('an upload that breaks or stalls leaves nothing, and neither does a kill', async () => {
  const { owner, visitor, id, url, sealed, conversations } = await startInbox();
  const broken = await begin(visitor, url, 1_000_000);
  await until(() => sealed().length === 1);
  broken.destroy();
  await until(() => sealed().length === 0);

  await owner.call('links.setLimits', { id, limits: { slowSeconds: 1 } });
  expect(await answerOn(await begin(visitor, url, 1_000_000))).toMatch(/^HTTP\/1.1 408[^]*too slowly[^]*my text/);
  expect(await answerOn(await visitor.dial(url))).toMatch(/^HTTP\/1.1 404/);
  await owner.call('links.setLimits', { id, limits: { slowSeconds: 120 } });
  const { body, headers } = await formOf('cut short', { 'a.txt': 'a'.repeat(1000) });
  const short = await visitor.ask(url, {
    method: 'POST',
    headers: { ...headers, 'content-length': '600' },
    body: body.subarray(0, 600),
  });
  expect(short.status).toBe(400);
  expect([await conversations(), sealed()]).toEqual([[], []]);

  await visitor.post(url, 'whole', { 'a.txt': 'a' });
  const kept = sealed();
  mkdirSync(join(owner.dir, 'web', 'f'.repeat(32)));
  await owner.restart();
  await until(() => sealed().length === 1);
  expect(sealed()).toEqual(kept);
});

test('past each limit the visitor is told why and gets their text back, and the owner can raise it', async () => {
  const { owner, visitor, id, url, sealed, conversations } = await startInbox({
    postBytes: 100_000,
    filesInPost: 2,
    storageBytes: 150_000,
    postsPerHour: 3,
  });
  const refused = async (status: number, why: string, files: Record<string, Buffer | string>, text = 'my <text>') => {
    const answer = await visitor.post(url, text, files);
    expect([answer.status, answer.text]).toEqual([status, expect.stringContaining(why)]);
    return answer.text;
  };
  expect(await refused(413, 'up to 97.7 KiB', { a: randomBytes(100_000) })).toContain('my &#60;text&#62;</textarea>');
  expect(await refused(413, 'up to 97.7 KiB', { a: randomBytes(5_000_000) })).toContain('my &#60;text&#62;</textarea>');
  await refused(413, 'up to 2', { a: '1', b: '2', c: '3' });
  await refused(400, 'Write a message', {}, ' \n');
  expect((await visitor.post(url, '', { a: randomBytes(100_000) })).status).toBe(200);
  await refused(507, 'too full', { a: randomBytes(50_000) });
  await owner.call('links.setLimits', { id, limits: { storageBytes: 10_000_000, postBytes: 1_000_000 } });
  await refused(413, 'as a file', {}, 'x'.repeat(110_000));
  for (const text of ['two', 'three'])
    expect((await visitor.post(url, text, { a: randomBytes(50_000) })).status).toBe(200);
  await refused(429, 'too many posts', {});
  expect((await visitor.ask(url)).text).toContain('too many posts');
  expect([(await conversations()).length, sealed().length]).toEqual([3, 3]);

  const head = `POST ${new URL(url).pathname} HTTP/1.1\r\nContent-Type: multipart/form-data; boundary=x\r\nContent-Length: 9999999999\r\n`;
  for (const expects of ['', 'Expect: 100-continue\r\n'])
    expect(await visitor.raw(url, `${head}${expects}\r\n`)).toMatch(/^HTTP\/1.1 413/);
});

test('with too many connections a visitor is told so, and chat goes on', async () => {
  const { bridge, owner, visitor, url } = await startInbox({ connections: 3 });
  const friend = await startUser(bridge, 'Friend');
  await friend.online();
  await owner.call('contacts.add', { address: friend.address });
  await friend.call('contacts.add', { address: owner.address });
  const silent = [];
  for (let count = 0; count < 100; count++) silent.push(await visitor.dial(url));
  expect(await visitor.ask(url)).toMatchObject({ status: 503, text: expect.stringContaining('Too many people') });
  expect((await visitor.ask(new URL('/', url))).status).toBe(404);
  expect((await friend.tell(owner, 'Still there?')).state).toBe('delivered');
  for (const socket of silent) socket.destroy();
  await until(async () => (await visitor.ask(url)).status === 200);
});

test('a post that would fill the disk is refused, and the profile stays writable', async ({ skip }) => {
  const bridge = await testBridge();
  const { api } = await serveOnSmallDisk(32 * 2 ** 20, `${bridge.host}:${bridge.port}`, skip);
  const { url } = await api.call('links.waitReachable', {
    id: (await api.call('links.openInbox', { name: 'Tips' })).id,
  });
  const visitor = await Visitor.start(bridge);
  const { body, headers } = await formOf('text', { a: randomBytes(30 * 2 ** 20) });
  for (const framing of [headers, { 'content-type': headers['content-type'], 'transfer-encoding': 'chunked' }])
    expect((await visitor.ask(url!, { method: 'POST', headers: framing, body })).status).toBe(507);
  expect((await visitor.post(url!, 'small', { a: 'a' })).status).toBe(200);
  expect((await api.call('status', {})).storageProblem).toBeNull();
});

test.each([true, false])(
  'a restore brings an inbox back and closes shares (files in the backup: %s)',
  async (attachments) => {
    const { owner, visitor, id, url } = await startInbox();
    const shared = await owner.call('links.share', { paths: [import.meta.filename] });
    const { replyUrl } = await visitor.post(url, 'a tip', { 'a.txt': 'the file' });
    const path = join(owner.root, 'backup');
    await saveBackup(owner.engine.vault, path, 'a long passphrase', { attachments });
    await owner.stop();

    const heir = new TestUser(await scratchFolder(), owner.options);
    await withBackup(path, 'a long passphrase', (backup) =>
      restoreBackup({ dir: heir.dir, schema: profileSchema, log: silentLog }, backup),
    );
    await heir.start();
    try {
      expect((await linkOf(heir, shared.id))!.closedBy).toBe('restored');
      await reachable(heir, { id });
      expect((await visitor.ask(replyUrl)).status).toBe(200);
      const [post] = await heir.call('inbox.search', { words: 'tip' });
      const saving = heir.call('inbox.save', { id: post.id });
      if (attachments) expect(readFileSync((await saving).path, 'utf8')).toBe('the file');
      else await expect(saving).rejects.toThrow('no longer holds');
    } finally {
      await heir.stop();
    }
  },
);
