import { execFileSync } from 'node:child_process';
import { statSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { z } from 'zod';
import { befriend, until, User } from '../../main/cli/testing/driver';
import { startBridge } from '../../main/sam/testing/bridge';
import { buildApp } from '../../scripts/build';
import { APP_ENTRY } from '../../scripts/setup';
import { type Figure, note } from '../rig/report';
import { type App, using } from './app';
import * as page from './in-page';
import { withDesktop } from './stage';
import { turnWheel } from './wheel';

const PHOTOS = 2000;
const AT_ONCE = 20;
const SENDER = 'Photographer';
/** Memory is compared between two stretches of this length. */
const STRETCH_MS = 8000;
const SAMPLE_MS = 1000;

/** Has `receiver` really receive that many drops of one photo, each sealed by itself. */
async function receivePhotos(sender: User, receiver: User, photo: string): Promise<void> {
  await Promise.all([sender, receiver].map(async (user) => (await user.serve()).online()));
  await receiver.call('profile.setName', { name: 'Receiver' });
  await befriend(sender, SENDER, receiver, 'Receiver');
  const deliver = async (): Promise<void> => {
    const { id } = await sender.call('transfers.send', { chat: receiver.address, paths: [photo] });
    await until('the offer', () => receiver.call('transfers.accept', { id, sealed: true }).catch(() => false));
    if (!(await receiver.call('transfers.wait', { id })).pictures) throw new Error('A photo did not arrive.');
  };
  for (let sent = 0; sent < PHOTOS; sent += AT_ONCE) await Promise.all(Array.from({ length: AT_ONCE }, deliver));
  await receiver.call('chat.markRead', { chat: sender.address });
  await Promise.all([sender.stop(), receiver.stop()]);
}

async function scrolling(app: App, what: string, tiles: string, deltaY: number): Promise<Figure[]> {
  const watched = z.object({ long: z.array(z.number()), seen: z.number().min(100) });
  const peak = async (): Promise<number> => {
    let most = 0;
    for (let waited = 0; waited < STRETCH_MS; waited += SAMPLE_MS)
      most = await setTimeout(SAMPLE_MS).then(() => Math.max(most, app.megabytes));
    return most;
  };
  const [{ long, seen }, [first, second]] = await Promise.all([
    app.run(page.watchTasks, watched, 2 * STRETCH_MS, tiles),
    peak().then(async (earlier) => [earlier, await peak()] as const),
    turnWheel(app, 2 * STRETCH_MS, deltaY),
  ]);
  // A list that drew no picture would have no long task either.
  await app.run(page.pictureShown, z.literal(true), tiles);
  const tasks = long.map((task) => `, a task of ${task.toFixed(0)} ms`).join('');
  return [
    {
      what,
      value: long.length,
      unit: 'tasks over 50 ms',
      target: { atMost: 0 },
      basis: `${seen} photos passed${tasks}`,
    },
    {
      what: `${what}, peak memory in the second half`,
      value: second / first,
      unit: '× that in the first',
      target: { atMost: 1.25 },
      basis: `${second.toFixed(0)} MiB against ${first.toFixed(0)} MiB`,
    },
  ];
}

export async function photos(): Promise<Figure[]> {
  const bridge = await startBridge({ dialect: 'i2pd' });
  const sam = `${bridge.host}:${bridge.port}`;
  const [sender, receiver] = [new User(sam), new User(sam)];
  try {
    const photo = join(sender.home, 'photo.jpg');
    execFileSync('ffmpeg', [
      '-v',
      'error',
      '-f',
      'lavfi',
      '-i',
      'mandelbrot=s=4000x3000',
      '-frames:v',
      '1',
      '-q:v',
      '3',
      photo,
    ]);
    note(
      `Building, and receiving ${PHOTOS} photos of 12 megapixels and ${Math.round(statSync(photo).size / 1024)} KiB`,
    );
    await buildApp();
    await receivePhotos(sender, receiver, photo);
    return await withDesktop(({ launch }) =>
      using(launch(APP_ENTRY, receiver.profile), async (app) => {
        await app.run(page.openChat, z.number(), SENDER);
        const chat = await scrolling(app, 'Scrolling a chat of photos', '[aria-label=Conversation] .album-tile', -120);
        await app.run(page.openShared, z.literal(true));
        return [...chat, ...(await scrolling(app, 'Scrolling its files view', '.shared-grid .album-tile', 60))];
      }),
    );
  } finally {
    await Promise.all([sender.dispose(), receiver.dispose(), bridge.close()]);
  }
}
