import { execFileSync } from 'node:child_process';
import { linkSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { z } from 'zod';
import { connectApi } from '../../main/api/socket-client';
import { buildApp } from '../../scripts/build';
import { APP_ENTRY } from '../../scripts/setup';
import { type Benchmark, type Figure, note } from '../rig/report';
import { median } from '../rig/stats';
import { App } from '../window/app';
import { openChat } from '../window/in-page';
import { seedProfile, THIRD } from '../window/seed';
import { withDesktop } from '../window/stage';
import { pauseVideo, press, seek } from './in-page';

const MEBIBYTE = 1024 * 1024;
const NAMES = { sealed: 'sealed.mp4', plain: 'plain.mp4' };
const ROUNDS = 4;
const SEEKS_A_ROUND = 15;
/** Chromium's own cache of the file fills during the first half. */
const SEEKS_FOR_MEMORY = 160;
/** Between seeks, as a hand would leave. Chromium reads ahead meanwhile. */
const PAUSE_MS = 100;
const WAIT_LIMIT_MS = 90_000;

/** Places all over the video, of which no two lie close. */
const placeOf = (count: number): number => ((count + 1) * ((Math.sqrt(5) - 1) / 2)) % 1;

/** 720p H.264 at 16 Mbit/s with a key frame each second. One clip is encoded, and repeated. */
function makeVideo(folder: string, mebibytes: number): string {
  const ffmpeg = (...args: string[]): unknown => execFileSync('ffmpeg', ['-v', 'error', ...args]);
  const [clip, video] = [join(folder, 'clip.mp4'), join(folder, NAMES.plain)];
  const source = [
    '-f',
    'lavfi',
    '-i',
    'testsrc2=size=1280x720:rate=25,noise=alls=20:allf=t',
    '-f',
    'lavfi',
    '-i',
    'sine',
  ];
  ffmpeg(
    ...source,
    '-t',
    '4',
    '-preset',
    'ultrafast',
    '-g',
    '25',
    '-b:v',
    '16M',
    '-maxrate',
    '16M',
    '-bufsize',
    '8M',
    clip,
  );
  const repeats = Math.ceil((mebibytes * MEBIBYTE) / statSync(clip).size);
  ffmpeg('-stream_loop', String(repeats - 1), '-i', clip, '-c', 'copy', video);
  return video;
}

async function eventually<T>(work: () => Promise<T>): Promise<T> {
  for (const began = Date.now(); ;) {
    try {
      return await work();
    } catch (error) {
      if (Date.now() - began > WAIT_LIMIT_MS) throw error;
    }
    await setTimeout(50);
  }
}

/** Offers the video twice to a contact who is away: from a sealed copy, and from the file itself. */
async function offerBoth(profile: string, video: string, sameVideo: string): Promise<void> {
  const client = await eventually(() => connectApi(profile));
  try {
    await client.call('transfers.send', { chat: THIRD.name, paths: [sameVideo], sealed: true });
    await client.call('transfers.send', { chat: THIRD.name, paths: [video] });
    await eventually(async () => {
      const offered = (await client.call('transfers.list', {})).filter(({ state }) => state === 'offered');
      if (offered.length < 2 || offered.filter(({ sealed }) => sealed).length !== 1)
        throw new Error('The video was not offered once sealed and once plain.');
    });
  } finally {
    client.close();
  }
}

/** Opens the viewer as a user would, and seeks to each place. */
async function seekIn(
  app: App,
  name: string,
  first: number,
  count: number,
): Promise<{ ms: number[]; megabytes: number[] }> {
  await eventually(() => app.run(press, z.boolean(), 'article', name, 'Play'));
  const frame = await eventually(async () => {
    const found = await app.frame();
    await found.run(pauseVideo, z.boolean());
    return found;
  });
  const [ms, megabytes]: [number[], number[]] = [[], []];
  for (let done = 0; done < count; done++) {
    await setTimeout(PAUSE_MS);
    ms.push(await frame.run(seek, z.number(), placeOf(first + done)));
    if (count === SEEKS_FOR_MEMORY && done % 4 === 0) megabytes.push(app.megabytes);
  }
  await app.run(press, z.boolean(), '[role=dialog]', name, 'Close');
  return { ms, megabytes };
}

async function measure(app: App, size: string): Promise<Figure[]> {
  const times: Record<keyof typeof NAMES, number[]> = { sealed: [], plain: [] };
  for (let round = 0; round < ROUNDS; round++) {
    for (const kind of round % 2 === 0 ? (['sealed', 'plain'] as const) : (['plain', 'sealed'] as const))
      times[kind].push(...(await seekIn(app, NAMES[kind], round * SEEKS_A_ROUND, SEEKS_A_ROUND)).ms);
  }
  const [sealed, plain] = [median(times.sealed), median(times.plain)];
  const { megabytes } = await seekIn(app, NAMES.sealed, 0, SEEKS_FOR_MEMORY);
  const quarter = megabytes.length / 4;
  const [early, late] = [median(megabytes.slice(quarter, quarter * 2)), median(megabytes.slice(-quarter))];
  return [
    {
      what: `Seeking in a sealed video of ${size}`,
      value: sealed / plain,
      unit: '× the time in a plain one',
      target: { atMost: 1.5 },
      basis: `${sealed.toFixed(1)} ms against ${plain.toFixed(1)} ms: medians of the same ${times.plain.length} seeks, in turns`,
    },
    {
      what: `Memory over ${SEEKS_FOR_MEMORY} seeks in it`,
      value: late / early,
      unit: '× as much in the last quarter as in the second',
      target: { atMost: 1.1 },
      basis: `${late.toFixed(0)} MB against ${early.toFixed(0)} MB, over all processes; at most ${Math.max(...megabytes).toFixed(0)} MB`,
    },
  ];
}

/** `npm run bench -- seeking [MEBIBYTES]` */
export const seekingBenchmark: Benchmark = ([given = '1024']) => {
  if (!/^[1-9]\d*$/.test(given)) throw new Error(`The size must be a whole number of MiB, not "${given}".`);
  return withDesktop(async ({ folder, launch }) => {
    note(`Building, and making a video of ${given} MiB`);
    await buildApp();
    const [profile, video, sameVideo] = [
      join(folder, 'profile'),
      makeVideo(folder, Number(given)),
      join(folder, NAMES.sealed),
    ];
    linkSync(video, sameVideo);
    await seedProfile(profile, 1000);
    const app = await App.start(launch(APP_ENTRY, profile));
    try {
      await offerBoth(profile, video, sameVideo);
      await app.run(openChat, z.number(), THIRD.name);
      note('Seeking');
      return await measure(app, `${(statSync(video).size / MEBIBYTE).toFixed(0)} MiB`);
    } finally {
      await app.stop();
    }
  });
};
