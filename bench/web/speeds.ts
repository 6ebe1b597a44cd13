import { execFile } from 'node:child_process';
import { once } from 'node:events';
import { connect, createServer, type Socket } from 'node:net';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { until } from '../../main/cli/testing/driver';
import { defaultSettings } from '../../main/features/profile/defaults';
import { Baseline } from '../files/bare-streams';
import { MIB, rateOf, type Run } from '../files/drops';
import { against, told, total } from '../files/ends';
import { type BarePair, startBarePair } from '../rig/bare';
import { HOPS, type Pair, type Rig, startPair, withRig } from '../rig/network';
import type { Figure } from '../rig/report';
import { median, timed } from '../rig/stats';
import { Shared } from './shares';

const ROUNDS = 3;
const ONE_STREAM_BYTES = 8 * MIB;
const ECHOES = 30;

async function browse(rig: Rig, { sender, receiver }: Pair): Promise<Run> {
  const shared = await Shared.open(sender, ONE_STREAM_BYTES);
  const curl = (...args: string[]): Promise<unknown> =>
    promisify(execFile)('curl', [
      '--silent',
      '--fail',
      '--noproxy',
      '',
      '--proxy',
      rig.far.proxy,
      '--max-time',
      '120',
      ...args,
    ]);
  // As with a browser, the page has warmed the path.
  await until('the page', () => curl(shared.url).catch(() => false));
  const copy = join(receiver.home, 'copy');
  const ms = await timed(() => curl('--output', copy, shared.fileUrl));
  await shared.check(copy);
  await shared.close();
  return { ms, bytes: shared.bytes, samples: [] };
}

async function get({ sender, receiver }: Pair): Promise<Run> {
  const shared = await Shared.open(sender, 256 * MIB);
  return shared.get(receiver).finally(() => shared.close());
}

/** The first echo opens the way, and is not counted. */
async function echoes(socket: Socket): Promise<number[]> {
  const trips: number[] = [];
  socket.setNoDelay(true).resume();
  while (trips.length <= ECHOES) trips.push(await timed(() => (socket.write('x'.repeat(100)), once(socket, 'data'))));
  socket.destroy();
  return trips.slice(1);
}

const echo = (socket: Socket): Socket =>
  socket
    .setNoDelay(true)
    .on('error', () => undefined)
    .pipe(socket);

async function portEchoes({ sender, receiver }: Pair): Promise<number[]> {
  const server = createServer(echo);
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const address = server.address();
  const port = typeof address === 'object' && address ? address.port : 0;
  await sender.call('ports.share', { contact: receiver.address, port });
  const { listen } = await receiver.call('ports.connect', { contact: sender.address, port, listen: 0 });
  return echoes(connect(listen, '127.0.0.1')).finally(() => server.close());
}

async function bareEchoes({ near, far }: BarePair): Promise<number[]> {
  void near.accept().then(echo);
  return echoes(await far.connect(near.destination));
}

/** Each round has sessions of its own. */
export function speeds(): Promise<Figure[]> {
  return withRig(
    async (rig) => {
      const runs: Record<'bare' | 'browser' | 'get', Run[]> = { bare: [], browser: [], get: [] };
      const trips: Record<'bare' | 'port', number[]> = { bare: [], port: [] };
      for (let round = 0; round < ROUNDS; round++) {
        const [pair, bare] = await Promise.all([
          startPair(rig),
          Baseline.start(() => startBarePair(rig, defaultSettings.tunnels)),
        ]);
        const [own, plain] = await Promise.all([portEchoes(pair), bareEchoes(bare.pair)]);
        trips.port.push(...own);
        trips.bare.push(...plain);
        runs.bare.push(told('One bare stream', await bare.time(1, ONE_STREAM_BYTES)));
        runs.browser.push(told('curl', await browse(rig, pair)));
        runs.get.push(told('clove get', await get(pair)));
        await Promise.all([pair.sender.stop(), pair.receiver.stop()]);
      }
      const one = rateOf(total(runs.bare));
      const rate = (what: string, own: Run[], atLeast: number): Figure => ({
        ...{ what, unit: '× one bare stream', target: { atLeast } },
        value: rateOf(total(own)) / one,
        basis: `${rateOf(total(own)).toFixed(2)} MiB/s against ${one.toFixed(2)}, over ${ROUNDS} rounds`,
      });
      return [
        rate('A browser’s download', runs.browser, 0.9),
        rate('clove get of 256 MiB', runs.get, 8),
        {
          ...{ what: 'An echo through a shared port', unit: '× a bare stream’s round trip', target: { atMost: 1.2 } },
          ...against(median(trips.port), median(trips.bare), `the medians of ${trips.port.length}`),
        },
      ];
    },
    { pureEnds: true, proxies: { routers: [4], hops: HOPS } },
  );
}
