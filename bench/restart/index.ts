import { setTimeout as delay } from 'node:timers/promises';
import { defaultSettings } from '../../main/features/profile/defaults';
import { startBarePair } from '../rig/bare';
import { deliver, startPair, withRig } from '../rig/network';
import type { Rig } from '../rig/network';
import { note } from '../rig/report';
import type { Benchmark, Figure } from '../rig/report';
import { mean } from '../rig/stats';
import { DIRECTIONS } from './arrivals';
import type { Arrivals } from './arrivals';
import { BARE_PATIENCE_MS, BareRestart } from './bare';
import { CloveRestart } from './clove';
import type { CloveArrivals } from './clove';

/** Pairs of Cloves in each case, and as many pairs of bare sessions. */
const PAIRS = 3;
/** i2pd replaces the keys between two destinations once they are 120 s old. A restart after that is a late one. */
const LATE_MS = 125_000;
/** Ordinary starts take turns, so that a launch does not wait for the processor. */
const LAUNCH_GAP_MS = 2000;

interface Subjects {
  cloves: CloveRestart[];
  bares: BareRestart[];
}

interface Results<T extends Arrivals = Arrivals> {
  cloves: T[];
  bares: Arrivals[];
}

/** No tunnel passes through the router that restarts, so it disturbs only the sessions that are on it. */
export const restartBenchmark: Benchmark = () => withRig(measure, { pureEnds: true });

async function measure(rig: Rig): Promise<Figure[]> {
  const [starting, lateApp, lateRouter] = await Promise.all([meet(rig), meet(rig), meet(rig)]);
  const late = delay(LATE_MS);
  for (const bare of starting.bares) bare.stop();
  await Promise.all(starting.cloves.map(({ user }) => user.stop()));

  note('Restarting apps soon after first contact');
  const earlyAppResults = await crashApps(await meet(rig));
  await late;
  note('Starting apps, and restarting others late');
  const [startResults, lateAppResults] = await Promise.all([
    startApps(starting),
    delay(PAIRS * LAUNCH_GAP_MS).then(() => crashApps(lateApp)),
  ]);
  note('Restarting the router');
  const [earlyRouterResults, lateRouterResults] = await restartRouter(rig, await meet(rig), lateRouter);
  return [
    afterRestart('The app, soon after first contact', earlyAppResults),
    afterRestart('The app, late', lateAppResults),
    afterRestart('The router, soon after first contact', earlyRouterResults),
    afterRestart('The router, late', lateRouterResults),
    ordinaryStart(startResults),
  ];
}

/** New pairs that have just talked for the first time. */
async function meet(rig: Rig): Promise<Subjects> {
  const several = <T>(make: () => Promise<T>): Promise<T[]> => Promise.all(Array.from({ length: PAIRS }, make));
  const [cloves, bares] = await Promise.all([
    several(async () => {
      const pair = await startPair(rig);
      await deliver(pair, ['Hello.']);
      return new CloveRestart(rig, pair);
    }),
    several(async () => new BareRestart(rig, await startBarePair(rig, defaultSettings.tunnels))),
  ]);
  return { cloves, bares };
}

async function gather<T extends Arrivals>(cloves: Promise<T>[], bares: Promise<Arrivals>[]): Promise<Results<T>> {
  const results = await Promise.all([Promise.all(cloves), Promise.all(bares)]);
  return { cloves: results[0], bares: results[1] };
}

/** Each is stopped afterwards, so that it takes no part in the router's restart. */
async function relaunch(clove: CloveRestart): Promise<CloveArrivals> {
  const arrivals = await clove.relaunch();
  await clove.user.stop();
  return arrivals;
}

function crashApps({ cloves, bares }: Subjects): Promise<Results> {
  for (const bare of bares) bare.stop();
  return gather(
    cloves.map((clove) => clove.user.kill().then(() => relaunch(clove))),
    bares.map((bare) => bare.resume()),
  );
}

function startApps({ cloves, bares }: Subjects): Promise<Results<CloveArrivals>> {
  return gather(
    cloves.map((clove, index) => delay(index * LAUNCH_GAP_MS).then(() => relaunch(clove))),
    bares.map((bare, index) => delay(index * LAUNCH_GAP_MS).then(() => bare.resume())),
  );
}

async function restartRouter(rig: Rig, early: Subjects, late: Subjects): Promise<[Results, Results]> {
  await rig.far.stop();
  for (const bare of [...early.bares, ...late.bares]) bare.stop({ withRouter: true });
  await Promise.all([...early.cloves, ...late.cloves].map((clove) => clove.awaitRouter()));
  await rig.far.start();
  const follow = ({ cloves, bares }: Subjects): Promise<Results> =>
    gather(
      cloves.map((clove) => clove.arrivals()),
      bares.map((bare) => bare.resume()),
    );
  return Promise.all([follow(early), follow(late)]);
}

function seconds(times: number[]): string {
  return times.map((ms) => (ms === Infinity ? `over ${BARE_PATIENCE_MS / 1000}` : (ms / 1000).toFixed(1))).join(', ');
}

function compare({ cloves, bares }: Results): string {
  const row = (arrivals: Arrivals[]): string =>
    DIRECTIONS.map((way) => `${way} ${seconds(arrivals.map((each) => each[way]))} s`).join(', ');
  return `from the grant: ${row(cloves)}. Bare sessions: ${row(bares)}`;
}

function afterRestart(what: string, results: Results): Figure {
  return {
    what: `${what}: the slowest waiting message`,
    value: Math.max(...results.cloves.flatMap(({ inbound, outbound }) => [inbound, outbound])) / 1000,
    unit: 's after the grant',
    target: { atMost: 20 },
    basis: compare(results),
  };
}

/** The router's time for the tunnels is a draw of 3 to 21 s, so it is left out on both sides. Clove's launch counts. */
function ordinaryStart(results: Results<CloveArrivals>): Figure {
  const { cloves, bares } = results;
  if (bares.some(({ inbound }) => inbound === Infinity)) throw new Error('A bare session carried nothing.');
  const lags = DIRECTIONS.map(
    (way) => mean(cloves.map((clove) => clove.launch + clove[way])) - mean(bares.map((bare) => bare[way])),
  );
  return {
    what: 'An ordinary start: the mean of the slower direction',
    value: Math.max(...lags) / 1000,
    unit: 's behind a bare session',
    target: { atMost: 2 },
    basis: `launch ${seconds(cloves.map(({ launch }) => launch))} s, and ${compare(results)}`,
  };
}
