import { bareRoundTrips } from '../rig/bare';
import type { Figure } from '../rig/report';
import { mean, median } from '../rig/stats';
import { KIB, timeDrop } from './drops';
import { against, type Ends, told, total } from './ends';

const FILES = 2000;
const FILE_SIZE = 8 * KIB;

/** Each pair's first file, so that no stream is open yet when it is offered. */
export async function tiny(all: Ends[]): Promise<Figure[]> {
  const times = [];
  const trips = [];
  for (const { clove, plain } of all) {
    times.push(told('10 KiB', await timeDrop(clove, 10 * KIB)).ms);
    trips.push(median(await bareRoundTrips(plain.pair, 20)));
  }
  const measured = against(mean(times), mean(trips), 'a bare datagram’s');
  return [{ what: 'One 10 KiB file', ...measured, unit: 'round trips', target: { atMost: 4 } }];
}

export async function many(all: Ends[]): Promise<Figure[]> {
  const singles = [];
  const folders = [];
  for (const { clove } of all) {
    // Streams stay open between drops, so whichever went first would pay for opening them.
    told('one file, not counted', await timeDrop(clove, FILES * FILE_SIZE));
    folders.push(told('2,000 files', await timeDrop(clove, FILE_SIZE, FILES)));
    singles.push(told('one file', await timeDrop(clove, FILES * FILE_SIZE)));
  }
  const measured = against(total(folders).ms / all.length, total(singles).ms / all.length, 'on open streams');
  return [{ what: '2,000 files of 8 KiB', ...measured, unit: '× the time of one file', target: { atMost: 1.5 } }];
}
