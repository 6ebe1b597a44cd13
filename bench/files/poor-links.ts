import { setTimeout as delay } from 'node:timers/promises';
import { bareRoundTrips } from '../rig/bare';
import { deliver, LINK_DELAY_MS, type Rig } from '../rig/network';
import type { Figure } from '../rig/report';
import { median } from '../rig/stats';
import { MIB, rateOf, type Run, timeDrop } from './drops';
import { type Ends, told, usualStreams } from './ends';

const SLOW_ROUND_TRIP_MS = 2000;
const SLOW_SIZE = 256 * MIB;
const UPLINK = MIB;
const CAPPED_SIZE = 32 * MIB;
const CAPPED_BARE_STREAMS = [4, 8];

const share = (ours: Run, bare: Run, note: string): Pick<Figure, 'value' | 'basis'> => ({
  value: rateOf(ours) / rateOf(bare),
  basis: `${rateOf(ours).toFixed(2)} MiB/s against ${rateOf(bare).toFixed(2)}, ${note}`,
});

/** Tunnels differ in how many links they cross, so the delay is set for each pair by its own round trip. */
async function slowed<T>(rig: Rig, roundTrip: () => Promise<number>, measure: () => Promise<T>): Promise<[T, number]> {
  const links = Math.floor((await roundTrip()) / LINK_DELAY_MS);
  const guess = SLOW_ROUND_TRIP_MS / links;
  await rig.net.setDelay(guess);
  try {
    await rig.net.setDelay((guess * SLOW_ROUND_TRIP_MS) / (await roundTrip()));
    const ms = await roundTrip();
    return [await measure(), ms];
  } finally {
    await rig.net.setDelay(LINK_DELAY_MS);
    await delay(SLOW_ROUND_TRIP_MS);
  }
}

export async function slow(rig: Rig, { clove, tuned }: Ends): Promise<Figure[]> {
  const chatTrip = async (): Promise<number> => {
    const trips = [];
    for (const text of ['One', 'Two']) {
      const began = performance.now();
      await deliver(clove, [text]);
      trips.push(performance.now() - began);
    }
    return Math.min(...trips);
  };
  const bareTrip = async (): Promise<number> => median(await bareRoundTrips(tuned.pair, 10));
  const [ours, ourTrip] = await slowed(rig, chatTrip, async () => told('Clove', await timeDrop(clove, SLOW_SIZE)));
  const streams = usualStreams(ours);
  const [bare, theirTrip] = await slowed(rig, bareTrip, async () =>
    told(`${streams} bare streams`, await tuned.time(streams, SLOW_SIZE)),
  );
  const how = `over ${streams} streams, with round trips of ${ourTrip.toFixed(0)} and ${theirTrip.toFixed(0)} ms`;
  const unit = '× bare SAM at the same stream count';
  return [{ what: 'Links slowed to a 2 s round trip', ...share(ours, bare, how), unit, target: { atLeast: 0.8 } }];
}

export async function capped(rig: Rig, { clove, tuned }: Ends): Promise<Figure[]> {
  const sender = rig.net.routers.indexOf(rig.near);
  await rig.net.capUplink(sender, UPLINK);
  try {
    const ours = told('Clove', await timeDrop(clove, CAPPED_SIZE));
    const bares = [];
    for (const streams of CAPPED_BARE_STREAMS) {
      bares.push(told(`${streams} bare streams`, await tuned.time(streams, CAPPED_SIZE / 2)));
    }
    const bare = bares.reduce((best, run) => (rateOf(run) > rateOf(best) ? run : best));
    const late = ours.samples.filter(({ ms }) => ms > ours.ms / 2).map(({ streams }) => streams);
    const what = 'Uplink capped at 1 MiB/s';
    const how = `the better of ${CAPPED_BARE_STREAMS.join(' and ')} bare streams`;
    const basis = `the median of the second half, which had ${Math.min(...late)} to ${Math.max(...late)}`;
    return [
      { what, ...share(ours, bare, how), unit: '× bare SAM', target: { atLeast: 0.8 } },
      { what, value: median(late), unit: 'streams', target: { atMost: 8 }, basis },
    ];
  } finally {
    await rig.net.capUplink(sender, undefined);
  }
}
