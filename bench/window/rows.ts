import { setTimeout } from 'node:timers/promises';
import { z } from 'zod';
import type { Figure } from '../rig/report';
import { median, percentile } from '../rig/stats';
import { type App, type Launch, using } from './app';
import * as page from './in-page';
import { LONG, SHORT, THIRD } from './seed';
import type { Stage } from './stage';
import { turnWheel } from './wheel';

const STARTS = 9;
/** Starts vary by a tenth, so it takes this many to tell two builds apart to within a twentieth. */
const COMPARED_STARTS = 30;
const OPENINGS = 9;
/** Every contact is greeted three times on coming online, which takes half a minute. */
const SETTLE_MS = 45_000;
const IDLE_MS = 45_000;
const SCROLL = { ms: 10_000, pixels: 120 };
const KEY_GAP_MS = 80;
/** Common and rare words, several at once, accents, Japanese, one letter, and a word that no message has. */
const QUERIES = ['the', 'e', 'garden river', 'cafe zurich MANANA', '会議', 'tomorrow evening train coffee'];
const ABSENT = 'xylophone';

const ms = (value: number): string => `${value.toFixed(0)} ms`;

/** The two take turns. The first start of each fills the system's caches, and is not counted. */
async function compareStarts(first: Launch, second: Launch, starts: number): Promise<Pick<Figure, 'value' | 'basis'>> {
  const pairs: { ours: number; theirs: number }[] = [];
  const startMs = (launch: Launch): Promise<number> => using(launch, (app) => app.startMs);
  for (let turn = 0; turn <= starts; turn++) pairs.push({ ours: await startMs(first), theirs: await startMs(second) });
  const [ours, theirs] = [
    median(pairs.slice(1).map((pair) => pair.ours)),
    median(pairs.slice(1).map((pair) => pair.theirs)),
  ];
  return { value: ours / theirs, basis: `${ms(ours)} against ${ms(theirs)}, medians of ${starts}` };
}

/** Against the `out` folder that CLOVE_BENCH_OTHER_BUILD names, if any. It must read the same format of profile. */
async function startAgainstOtherBuild(clove: Launch): Promise<Figure[]> {
  const other = process.env.CLOVE_BENCH_OTHER_BUILD;
  if (other === undefined) return [];
  const compared = await compareStarts(clove, { ...clove, args: clove.args.with(0, other) }, COMPARED_STARTS);
  return [{ what: 'Start to a usable window', unit: '× the other build', target: { atMost: 1.05 }, ...compared }];
}

export async function start({ clove, empty }: Stage): Promise<Figure[]> {
  const { value, basis } = await compareStarts(clove, empty, STARTS);
  return [
    {
      what: 'Start to a usable window',
      value,
      unit: '× an empty window',
      target: { atMost: 1.5 },
      basis,
    },
    ...(await startAgainstOtherBuild(clove)),
  ];
}

export function open({ clove }: Stage): Promise<Figure[]> {
  return using(clove, async (app) => {
    const opening = async (name: string): Promise<number> => {
      await app.run(page.openChat, z.number(), THIRD.name);
      await setTimeout(200);
      return app.run(page.openChat, z.number(), name);
    };
    const [long, short]: [number[], number[]] = [[], []];
    for (let turn = 0; turn < OPENINGS; turn++) {
      long.push(await opening(LONG.name));
      short.push(await opening(SHORT.name));
    }
    const basis = `${ms(median(long))} for ${LONG.messages} messages against ${ms(median(short))}, medians of ${OPENINGS}`;
    const value = median(long) / median(short);
    return [{ what: 'Open the longest chat', value, unit: '× a chat of 100', target: { atMost: 1.5 }, basis }];
  });
}

/** A key passes through the main process, where the engine runs, and is timed until the page has handled it. */
async function type(app: App, goOn: (typed: number) => boolean): Promise<number[]> {
  const delays: number[] = [];
  while (goOn(delays.length)) {
    const began = performance.now();
    await app.send('Input.dispatchKeyEvent', { type: 'keyDown', key: 'a', text: 'a' });
    delays.push(performance.now() - began);
    await app.send('Input.dispatchKeyEvent', { type: 'keyUp', key: 'a' });
    await setTimeout(KEY_GAP_MS);
  }
  return delays;
}

export function search({ clove }: Stage): Promise<Figure[]> {
  return using(clove, async (app) => {
    await app.run(page.openChat, z.number(), SHORT.name);
    await app.run(page.focusComposer, z.literal(true));
    const before = await type(app, (typed) => typed < 30);
    let warmed = false;
    const [warmMs, during] = await Promise.all([
      app.run(page.warmSearch, z.number()).finally(() => (warmed = true)),
      type(app, () => !warmed),
    ]);

    const times: number[] = [];
    for (const words of [...QUERIES, ABSENT]) {
      const found = z.object({ ms: z.number(), hits: words === ABSENT ? z.literal(0) : z.number().positive() });
      const tries: number[] = [];
      while (tries.length < 5) tries.push((await app.run(page.search, found, words)).ms);
      times.push(median(tries));
    }
    return [
      {
        what: 'Search, once warm',
        value: Math.max(...times),
        unit: 'ms',
        target: { atMost: 50 },
        basis: `the slowest of ${times.length} queries, each a median of 5: ${times.map(ms).join(', ')}`,
      },
      {
        what: 'The slowest keystroke while the index warms',
        value: percentile(during, 1),
        unit: 'ms',
        target: { atMost: 50 },
        basis: `${during.length} keys in ${ms(warmMs)}, median ${ms(median(during))}; before that, median ${ms(median(before))}`,
      },
    ];
  });
}

export function scroll({ clove }: Stage): Promise<Figure[]> {
  return using(clove, async (app) => {
    await app.run(page.openChat, z.number(), LONG.name);
    // Fewer messages than two pages of history would mean that it never had to load one.
    const watched = z.object({ long: z.array(z.number()), seen: z.number().min(200) });
    const [{ long, seen: messages }] = await Promise.all([
      app.run(page.watchTasks, watched, SCROLL.ms, '[aria-label=Conversation] article'),
      turnWheel(app, SCROLL.ms, -SCROLL.pixels),
    ]);
    const basis = `${messages} messages passed in ${ms(SCROLL.ms)}${long.map((task) => `, a task of ${ms(task)}`).join('')}`;
    return [
      {
        what: 'Scrolling the longest chat',
        value: long.length,
        unit: 'tasks over 50 ms',
        target: { atMost: 0 },
        basis,
      },
    ];
  });
}

async function rest(app: App): Promise<{ percent: number; megabytes: number }> {
  await setTimeout(SETTLE_MS);
  const before = app.cpuMs;
  await setTimeout(IDLE_MS);
  return { percent: (100 * (app.cpuMs - before)) / IDLE_MS, megabytes: app.megabytes };
}

/** One after the other, since two at once would share pages of memory. */
export async function idle({ clove, empty }: Stage): Promise<Figure[]> {
  const ours = await using(clove, async (app) => {
    await app.run(page.openChat, z.number(), LONG.name);
    for (let waited = 0; !(await app.run(page.isOnline, z.boolean())); waited += 500) {
      if (waited > SETTLE_MS) throw new Error('Clove did not come online.');
      await setTimeout(500);
    }
    await app.run(page.loadLibsignal, z.literal(true), LONG.name);
    const figures = await rest(app);
    await app.run(page.warmSearch, z.number());
    await setTimeout(SETTLE_MS);
    return { ...figures, afterSearch: app.megabytes };
  });
  const theirs = await using(empty, rest);
  const memory = (what: string, megabytes: number): Figure => ({
    what,
    value: megabytes / theirs.megabytes,
    unit: '× an empty window',
    target: { atMost: 1.5 },
    basis: `${megabytes.toFixed(0)} MiB against ${theirs.megabytes.toFixed(0)} MiB`,
  });
  return [
    {
      what: 'Idle, online with every contact away',
      value: ours.percent,
      unit: '% of a core',
      target: { atMost: 1 },
      basis: `over ${IDLE_MS / 1000} s; the empty window takes ${theirs.percent.toFixed(2)}%`,
    },
    memory('Memory when idle', ours.megabytes),
    memory('Memory when idle again after a search', ours.afterSearch),
  ];
}
