import { randomBytes } from 'node:crypto';
import { readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { expect, it, onTestFinished } from 'vitest';
import { startTestnet } from '../../../scripts/testnet';
import { befriend, until, User } from '../../cli/testing/driver';
import type { Message } from '../chat/contract';

it(
  'a message and a file pass through a mailbox that is killed in between, on real routers',
  { timeout: 600_000 },
  async () => {
    const net = await startTestnet({ routers: 5 });
    onTestFinished(() => net.stop());
    const user = (router: number, ...flags: string[]) => {
      const made = new User(net.router(router).sam, ['--hops', '1', ...flags]);
      onTestFinished(() => made.dispose());
      return made.serve();
    };
    const [sender, owner] = await Promise.all([user(3), user(4, '--accept-files')]);
    const mailbox = await user(2, '--mailbox-for', owner.address);
    await befriend(sender, 'Sender', owner, 'Owner');
    await owner.json(['mailbox', 'use', mailbox.address]);
    await until('the mailbox', async () => (await owner.call('mailbox.status', {})).state === 'online');
    await owner.json(['send', 'Sender', 'I have a mailbox now', '--wait']);
    await sender.json(['send', 'Owner', 'noted', '--wait']);
    await owner.stop();

    const content = randomBytes(1_000_000);
    await writeFile(join(sender.home, 'notes.bin'), content);
    await sender.json(['send', 'Owner', 'while you were out']);
    await sender.json(['send-file', 'Owner', 'notes.bin']);
    await until('both to be in the mailbox', async () => {
      const history = await sender.call('chat.history', { chat: 'Owner' });
      return history.filter(({ state }) => state === 'mailbox').length === 2;
    });
    await sender.stop();
    await mailbox.kill();
    await Promise.all([mailbox.serve(), owner.serve()]);

    await until('the file', async () => (await owner.call('transfers.list', {}))[0]?.state === 'done');
    expect((await readFile(join(owner.downloads, 'notes.bin'))).equals(content)).toBe(true);
    expect((await owner.json<Message[]>(['history', 'Sender'])).map(({ text }) => text)).toEqual([
      'I have a mailbox now',
      'noted',
      'while you were out',
    ]);
  },
);
