import { randomBytes } from 'node:crypto';
import { rm } from 'node:fs/promises';
import { dirname } from 'node:path';
import { fileURLToPath } from 'node:url';
import { MIN_SPEED_CAP } from '../../main/features/transfers/contract';
import type { Person } from './person';

/** At the lowest speed, this takes over half an hour. */
const LARGE_BYTES = 32 * 1024 * 1024;
const PICTURE = fileURLToPath(new URL('../../resources/icon.png', import.meta.url));

async function deliver(from: Person, to: Person, path: string, outcome = 'done'): Promise<void> {
  await accept(to, await from.offer(to, path), outcome);
}

async function accept(receiver: Person, id: string, outcome: string): Promise<void> {
  await receiver.call('transfers.accept', { id });
  await receiver.hasTransfer(id, outcome);
}

/** Transfers that have ended in each way, and offers that wait for an answer. */
export async function addSettledTransfers(user: Person, friend: Person): Promise<void> {
  for (const month of ['January', 'February', 'March', 'April', 'May', 'June']) {
    await deliver(friend, user, await friend.write(`Minutes for ${month}.txt`, month));
  }
  await deliver(friend, user, await friend.write('Planting plan.pdf', randomBytes(180_000)));
  await deliver(user, friend, await user.write('議事録と予算案（最終版・修正済み・回覧用）.odt', randomBytes(42_000)));
  await deliver(friend, user, PICTURE);

  await user.call('transfers.decline', { id: await friend.offer(user, await friend.write('screensaver.exe', 'no')) });
  await user.call('transfers.cancel', { id: await user.offer(friend, await user.write('Wrong draft.txt', 'oops')) });
  const vanishing = await friend.write('Receipts.zip', randomBytes(90_000));
  const doomed = await friend.offer(user, vanishing);
  await rm(vanishing);
  await accept(user, doomed, 'failed');

  await user.offer(friend, await user.write('Rota.csv', 'week,who'));
  let last = '';
  for (let day = 1; day <= 40; day++) last = await friend.write(`Diary/Day ${String(day).padStart(2, '0')}.txt`, 'Sun');
  await friend.offer(user, dirname(last));
}

/** Resolves to the id of a transfer that keeps moving for as long as its sender is online. */
export async function addSlowTransfer(user: Person, sender: Person, name: string): Promise<string> {
  await sender.call('transfers.configure', { speedCap: MIN_SPEED_CAP });
  const id = await sender.offer(user, await sender.write(name, randomBytes(LARGE_BYTES)));
  await accept(user, id, 'active');
  return id;
}
