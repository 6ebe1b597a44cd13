import { defaultSettings } from '../../main/features/profile/defaults';
import { bareRoundTrips, startBarePair } from '../rig/bare';
import { deliver, startPair, withRig } from '../rig/network';
import type { Pair, Rig } from '../rig/network';
import { note } from '../rig/report';
import type { Benchmark, Figure } from '../rig/report';
import { mean, median, timed } from '../rig/stats';
import { lossyPort } from './lossy-port';

/** Each session gets other tunnels, and a tunnel that passes through the far router is shorter. */
const PAIRS = 6;
const SINGLES = 25;
const BURST = 1000;
const LOSS = 0.1;

export const chatBenchmark: Benchmark = () => withRig(measure);

async function measure(rig: Rig): Promise<Figure[]> {
  let loss = 0;
  const startClove = (): Promise<Pair> =>
    startPair(rig, async (user, router) => {
      const lossy = await lossyPort(router, () => loss);
      rig.defer(() => lossy.close());
      await user.online();
      await user.call('settings.set', { udpPort: lossy.port });
    });
  const measureBare = async (): Promise<number> =>
    median(await bareRoundTrips(await startBarePair(rig, defaultSettings.tunnels), 2 * SINGLES));
  const pairs = await Promise.all(Array.from({ length: PAIRS }, startClove));
  const bares = await Promise.all(Array.from({ length: PAIRS }, measureBare));
  note(`bare round trips: ${bares.map((ms) => ms.toFixed(0)).join(', ')} ms`);

  const texts = Array.from({ length: BURST }, (_, index) => `This is short message number ${index}.`);
  const rows = [];
  for (const pair of pairs) {
    const singles = [];
    for (const text of texts.slice(0, SINGLES)) singles.push(await timed(() => deliver(pair, [text])));
    const burst = await timed(() => deliver(pair, texts));
    loss = LOSS;
    const lossy = await timed(() => deliver(pair, texts));
    loss = 0;
    const row = { single: median(singles), burst, lossy };
    note(
      Object.entries(row)
        .map(([name, ms]) => `${name} ${ms.toFixed(0)} ms`)
        .join(', '),
    );
    rows.push(row);
  }

  const [bare, single, burst, lossy] = [
    mean(bares),
    mean(rows.map((row) => row.single)),
    mean(rows.map((row) => row.burst)),
    mean(rows.map((row) => row.lossy)),
  ];
  const against = (ms: number, base: number): Pick<Figure, 'value' | 'basis'> => ({
    value: ms / base,
    basis: `${ms.toFixed(0)} ms against ${base.toFixed(0)} ms, each the mean of ${PAIRS} pairs of sessions`,
  });
  return [
    { what: 'Send to delivered, median', ...against(single, bare), unit: 'bare round trips', target: { atMost: 1.1 } },
    { what: '1,000 messages at once', ...against(burst, bare), unit: 'bare round trips', target: { atMost: 20 } },
    {
      what: 'The same with 10% dropped each way',
      ...against(lossy, burst),
      unit: 'times as long',
      target: { atMost: 3 },
    },
  ];
}
