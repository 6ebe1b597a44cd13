import type { Rig } from '../rig/network';
import { watchProcessor } from '../rig/processor';
import { type Figure, note } from '../rig/report';
import { Drop, MIB, rateOf, type Run } from './drops';
import { type Ends, told, total, usualStreams } from './ends';
import { writePlot } from './plot';

const SIZE = 256 * MIB;
/** About 15 s of one stream, of which the slow start is a small part. */
const ONE_STREAM_SIZE = 6 * MIB;

export async function large(all: Ends[], rig: Rig): Promise<Figure[]> {
  const rounds = [];
  for (const { clove, plain, tuned } of all) {
    const watched = async (what: string, time: () => Promise<Run>): Promise<Run> => {
      const shares = watchProcessor({
        routers: rig.net.routers.map((router) => router.pid),
        Clove: [clove.sender, clove.receiver].map((user) => user.server.child.pid),
      });
      const run = told(what, await time());
      note(`  processor: ${shares()}`);
      return run;
    };
    const one = told('one bare stream', await plain.time(1, ONE_STREAM_SIZE));
    const drop = await Drop.offer(clove, SIZE);
    const ours = await watched('Clove', () => drop.accept());
    await drop.check();
    const streams = usualStreams(ours);
    rounds.push({ one, ours, bare: await watched(`${streams} bare streams`, () => tuned.time(streams, SIZE)) });
  }
  await writePlot(rounds);
  // One stream sometimes crawls for its first ten seconds, which would flatter Clove.
  const one = Math.max(...rounds.map((round) => rateOf(round.one)));
  const ours = rateOf(total(rounds.map((round) => round.ours)));
  const bare = rateOf(total(rounds.map((round) => round.bare)));
  const basis = (base: number): string => `${ours.toFixed(2)} MiB/s against ${base.toFixed(2)}`;
  const streams = rounds.map((round) => usualStreams(round.ours)).join(', ');
  return [
    {
      what: '256 MiB',
      value: ours / one,
      unit: '× one bare stream',
      target: { atLeast: 12 },
      basis: `${basis(one)}; as many bare streams reach ${(bare / one).toFixed(1)} ×`,
    },
    {
      what: '256 MiB',
      value: ours / bare,
      unit: '× bare SAM at the same stream count',
      target: { atLeast: 0.85 },
      basis: `${basis(bare)}, over ${streams} streams`,
    },
  ];
}
