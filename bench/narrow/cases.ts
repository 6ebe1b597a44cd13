import { setTimeout as delay } from 'node:timers/promises';
import { z } from 'zod';
import { User } from '../../main/cli/testing/driver';
import { ReleasedUser } from '../../main/testing/released';
import type { TestnetOptions } from '../../scripts/testnet';
import { KIB, MIB, timeSending } from '../files/drops';
import { chatWhile, deliver, type Pair, type Rig, startPair } from '../rig/network';
import { BarePaths, type Span } from './bare-paths';

const DELAY_MS = 50;

export const NARROW_NETWORK: TestnetOptions = {
  routers: 20,
  delayMs: DELAY_MS,
  relayRates: { lowest: 64 * KIB, highest: 512 * KIB, ends: [3, 4] },
};

/** A round trip over tunnels of 2 hops crosses ten links. */
const SLOW_DELAY_MS = 200;

const SINGLE_STREAMS = 6;
const SMALL_PAIRS = 3;
const IDLE_MESSAGES = 30;
const SPAN: Span = { settleMs: 20_000, measureMs: 40_000 };
/** A conversation runs from the start of a transfer, stops for long enough that the transfer regains its speed, and goes on. */
const TALK_MS = 40_000;
const SILENCE_MS = 30_000;
const SLOW_SPAN: Span = { settleMs: 30_000, measureMs: 40_000 };

const names = [
  'single',
  'small',
  'smallReleased',
  'medium',
  'large',
  'bareOne',
  'bareTwo',
  'idleChat',
  'busyChat',
  'firstChat',
  'beside',
  'slowSingle',
  'slow',
] as const;

/** Rates in KiB/s, but for the small file and chat, which are in milliseconds. */
export const resultsSchema = z.partialRecord(z.enum(names), z.array(z.number()));
export type Results = z.output<typeof resultsSchema>;

const sum = (values: number[]): number => values.reduce((all, value) => all + value, 0);

async function withBare<T>(
  rig: Rig,
  count: number,
  crossed: boolean,
  use: (bare: BarePaths) => Promise<T>,
): Promise<T> {
  const bare = await BarePaths.open(rig, count, crossed);
  return use(bare).finally(() => bare.close());
}

const singles = (rig: Rig, span: Span): Promise<number[]> =>
  withBare(rig, SINGLE_STREAMS, false, (bare) => bare.widenAndMeasure(span));

/** New profiles, and so new tunnels, between which no stream has run. */
async function withPair<T>(rig: Rig, use: (pair: Pair) => Promise<T>, kind = User): Promise<T> {
  const pair = await startPair(rig, undefined, { kind, flags: ['--accept-files'] });
  return use(pair).finally(() => Promise.all([pair.sender.dispose(), pair.receiver.dispose()]));
}

const rateFor = async (pair: Pair, size: number): Promise<number> =>
  size / KIB / ((await timeSending(pair, size)) / 1000);

export const CASES: Record<string, (rig: Rig) => Promise<Results>> = {
  single: async (rig) => ({ single: await singles(rig, SPAN) }),
  async small(rig) {
    const times = (kind: typeof User): Promise<number[]> =>
      Promise.all(Array.from({ length: SMALL_PAIRS }, () => withPair(rig, (pair) => timeSending(pair, MIB), kind)));
    const [small, smallReleased] = await Promise.all([times(User), times(ReleasedUser)]);
    return { small, smallReleased };
  },
  medium: async (rig) => ({ medium: [await withPair(rig, (pair) => rateFor(pair, 64 * MIB))] }),
  bare: (rig) =>
    withBare(rig, 4, true, async (bare) => ({
      bareOne: [sum(await bare.widenAndMeasure(SPAN))],
      bareTwo: [sum(await bare.widenAndMeasure(SPAN))],
    })),
  large: async (rig) => ({ large: [await withPair(rig, (pair) => rateFor(pair, 256 * MIB))] }),
  chat: (rig) =>
    withPair(rig, async (pair) => {
      await chatWhile(pair, (sent) => sent < 5);
      const idleChat = await chatWhile(pair, (sent) => sent < IDLE_MESSAGES);
      let running = true;
      const talk = async (): Promise<[number[], number[]]> => {
        const until = performance.now() + TALK_MS;
        const before = await chatWhile(pair, () => performance.now() < until);
        await delay(SILENCE_MS);
        return [before, await chatWhile(pair, () => running)];
      };
      const [beside, [before, after]] = await Promise.all([
        rateFor(pair, 64 * MIB).finally(() => (running = false)),
        talk(),
      ]);
      return { idleChat, busyChat: [...before, ...after], firstChat: after.slice(0, 1), beside: [beside] };
    }),
  // The delay comes once the main sessions are up, so only Clove's extra ones have to be built through it.
  slow: (rig) =>
    withPair(rig, (pair) =>
      withBare(rig, SINGLE_STREAMS, false, async (bare) => {
        await rig.net.setDelay(SLOW_DELAY_MS);
        const slowSingle = await bare.widenAndMeasure(SLOW_SPAN);
        await bare.close();
        await deliver(pair, ['Here it comes.']);
        return { slowSingle, slow: [await rateFor(pair, 64 * MIB)] };
      }),
    ),
};
