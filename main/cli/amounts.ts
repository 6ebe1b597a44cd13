import { quoted } from '../api';
import { ClientError } from '../launch';

export const SECONDS = { second: 1, minute: 60, hour: 3600, hr: 3600, day: 86_400, week: 604_800, wk: 604_800 };

/** From `30s`, `5 minutes` and the like. A bare number is seconds, and `off` is 0. */
export function parseSeconds(text: string): number {
  const [, count, unit = ''] = /^(\d+)\s*([a-z]*)$/.exec(text.trim().toLowerCase()) ?? [];
  if (count === '0' || /^(off|none|never)$/i.test(text.trim())) return 0;
  const stem = unit.length > 2 ? unit.replace(/s$/, '') : unit;
  const size = Object.entries(SECONDS).find(([name]) => name.startsWith(stem))?.[1];
  if (count === undefined || size === undefined)
    throw new ClientError('invalid', `${quoted(text)} is not a time. Try 30s, 5m, 8h, 1d, 4w or off.`);
  return Number(count) * size;
}

/** From `500M`, `1.5 GB` and the like, in steps of 1,024. A bare number is bytes. */
export function parseBytes(text: string): number {
  const [, count, unit] = /^(\d+(?:\.\d+)?)\s*(?:([kmgt])i?)?b?$/.exec(text.trim().toLowerCase()) ?? [];
  if (count === undefined) throw new ClientError('invalid', `${quoted(text)} is not a size. Try 500K, 20M or 5G.`);
  return Math.round(Number(count) * 1024 ** (unit === undefined ? 0 : 'kmgt'.indexOf(unit) + 1));
}

export function parseCount(text: string): number {
  if (/^\d+$/.test(text.trim())) return Number(text);
  throw new ClientError('invalid', `${quoted(text)} is not a whole number.`);
}
