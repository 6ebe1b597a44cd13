import { setTimeout as delay } from 'node:timers/promises';
import { chatWhile, type Pair } from '../rig/network';
import { type Figure, note } from '../rig/report';
import { mean, median, percentile } from '../rig/stats';
import { Drop, MIB, timeDrop } from './drops';
import { against, type Ends, told } from './ends';

const LARGE = 256 * MIB;
const IDLE_MESSAGES = 40;
/** Messages that are not counted, while the routers finish with whatever came before. */
const SETTLING_MESSAGES = 5;
const SMALL_FILES = 3;
/** The large transfer is at full speed by then. */
const HEAD_START_MS = 4000;

async function smallFiles(pair: Pair): Promise<number[]> {
  const times = [];
  for (let left = SMALL_FILES; left > 0; left--) times.push((await timeDrop(pair, MIB)).ms);
  return times;
}

/** Chat and small files, alone and then beside a large transfer. */
export async function sharing(all: Ends[]): Promise<Figure[]> {
  const idleChat = [];
  const busyChat = [];
  const idleFiles = [];
  const busyFiles = [];
  for (const { clove } of all) {
    await chatWhile(clove, (sent) => sent < SETTLING_MESSAGES);
    idleChat.push(...(await chatWhile(clove, (sent) => sent < IDLE_MESSAGES)));
    idleFiles.push(...(await smallFiles(clove)));
    const drop = await Drop.offer(clove, LARGE);
    let running = true;
    const [run, trips, times] = await Promise.all([
      drop.accept().finally(() => (running = false)),
      chatWhile(clove, () => running),
      delay(HEAD_START_MS).then(async () => {
        const taken = await smallFiles(clove);
        if (!running) throw new Error('The large transfer ended before the small ones.');
        return taken;
      }),
    ]);
    await drop.check();
    told('the large transfer', run);
    note(`chat beside it, ms: ${trips.map(Math.round).join(' ')}`);
    busyChat.push(...trips);
    busyFiles.push(...times);
  }
  note(`1 MiB, ms: ${idleFiles.map(Math.round).join(' ')} alone, ${busyFiles.map(Math.round).join(' ')} beside it`);
  const medians = [busyChat, idleChat].map((trips) => median(trips).toFixed(0)).join(' and ');
  return [
    {
      what: 'Chat round trip during a transfer, 95th percentile',
      ...against(percentile(busyChat, 0.95), percentile(idleChat, 0.95), `with medians of ${medians} ms`),
      unit: '× idle',
      target: { atMost: 2 },
    },
    {
      what: 'A 1 MiB file during a large transfer',
      ...against(mean(busyFiles), mean(idleFiles), `each the mean of ${busyFiles.length} files`),
      unit: '× its time when idle',
      target: { atMost: 3 },
    },
  ];
}
