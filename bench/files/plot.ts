import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { ROOT } from '../../scripts/setup/paths';
import { MIB, rateOf, type Run } from './drops';
import { total } from './ends';

const FILE = join(ROOT, 'docs', 'images', 'file-speed.svg');
const WIDTH = 760;
const HEIGHT = 400;
const AREA = { left: 56, right: WIDTH - 24, top: 84, bottom: HEIGHT - 48 };
const TICK_MIB = 64;
const TICK_SECONDS = 5;
const SERIES = [
  { key: 'ours', label: 'Clove', color: '#1b7f5c', dashes: 'none' },
  { key: 'bare', label: 'Bare SAM, as many streams', color: '#4a63c8', dashes: '6 4' },
  { key: 'one', label: 'One bare stream', color: '#b4531a', dashes: 'none' },
] as const;

type Round = Record<(typeof SERIES)[number]['key'], Run>;

const text = (x: number, y: number, words: string, more = ''): string =>
  `<text x="${x.toFixed(1)}" y="${y.toFixed(1)}" ${more}>${words}</text>`;

const steps = (to: number, step: number): number[] => Array.from({ length: to / step + 1 }, (_, at) => at * step);

/** Draws the bytes that had arrived over time, a line for each run. */
export async function writePlot(rounds: Round[]): Promise<void> {
  const runs = rounds.flatMap((round) => Object.values(round));
  const seconds = Math.ceil(Math.max(...runs.map(({ ms }) => ms)) / 1000 / TICK_SECONDS) * TICK_SECONDS;
  const mebibytes = Math.ceil(Math.max(...runs.map(({ bytes }) => bytes)) / MIB / TICK_MIB) * TICK_MIB;
  const x = (second: number): number => AREA.left + ((AREA.right - AREA.left) * second) / seconds;
  const y = (mib: number): number => AREA.bottom - ((AREA.bottom - AREA.top) * mib) / mebibytes;

  const parts = [
    `<rect width="${WIDTH}" height="${HEIGHT}" rx="8" fill="#fff"/>`,
    text(16, 28, 'MiB received over five i2pd routers, a line for each run', 'font-size="15" font-weight="600"'),
    ...steps(mebibytes, TICK_MIB).flatMap((mib) => [
      `<path d="M${AREA.left} ${y(mib)}H${AREA.right}" stroke="#e2e4e8"/>`,
      text(AREA.left - 8, y(mib) + 4, String(mib), 'text-anchor="end"'),
    ]),
    ...steps(seconds, TICK_SECONDS).map((at) => text(x(at), AREA.bottom + 22, `${at} s`, 'text-anchor="middle"')),
  ];
  let legendX = 16;
  for (const { key, label, color, dashes } of SERIES) {
    const stroke = `fill="none" stroke="${color}" stroke-width="2" stroke-dasharray="${dashes}"`;
    const own = rounds.map((round) => round[key]);
    for (const run of own) {
      const points = [{ ms: 0, bytes: 0 }, ...run.samples, run].map(
        ({ ms, bytes }) => `${x(ms / 1000).toFixed(1)},${y(bytes / MIB).toFixed(1)}`,
      );
      parts.push(`<polyline points="${points.join(' ')}" ${stroke}/>`);
    }
    const words = `${label}: ${rateOf(total(own)).toFixed(key === 'one' ? 2 : 1)} MiB/s`;
    parts.push(`<path d="M${legendX} 52h22" ${stroke}/>`, text(legendX + 28, 56, words));
    legendX += 44 + 6.6 * words.length;
  }
  const frame = `xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${WIDTH} ${HEIGHT}" width="${WIDTH}" height="${HEIGHT}"`;
  await writeFile(
    FILE,
    `<svg ${frame} font-family="sans-serif" font-size="12" fill="#24292f">\n${parts.join('\n')}\n</svg>\n`,
  );
}
