const MINUTE = 60_000;
const DAY = 24 * 60 * MINUTE;
const UNITS = ['B', 'KB', 'MB', 'GB', 'TB'];

export const MEGABYTE = 1024 * 1024;

/** Making a formatter is slow, so each is made once, when first needed. */
function dateFormat(options: Intl.DateTimeFormatOptions): (at: number) => string {
  let format: Intl.DateTimeFormat | undefined;
  return (at) => (format ??= new Intl.DateTimeFormat(undefined, options)).format(at);
}

export const formatTime = dateFormat({ timeStyle: 'short' });
export const formatMoment = dateFormat({ dateStyle: 'medium', timeStyle: 'short' });
const weekday = dateFormat({ weekday: 'short' });
const monthDay = dateFormat({ month: 'short', day: 'numeric' });
const dayThisYear = dateFormat({ weekday: 'long', month: 'long', day: 'numeric' });
const fullDate = dateFormat({ dateStyle: 'medium' });

/** Numbers the days of the local calendar, whatever their length. */
export function dayNumber(at: number): number {
  const date = new Date(at);
  return Date.UTC(date.getFullYear(), date.getMonth(), date.getDate()) / DAY;
}

function sameYear(a: number, b: number): boolean {
  return new Date(a).getFullYear() === new Date(b).getFullYear();
}

export function formatDay(at: number, now: number): string {
  const age = dayNumber(now) - dayNumber(at);
  if (age === 0) return 'Today';
  if (age === 1) return 'Yesterday';
  return sameYear(at, now) ? dayThisYear(at) : fullDate(at);
}

/** The shortest form that places a moment, for lists. */
export function formatRecent(at: number, now: number): string {
  const age = dayNumber(now) - dayNumber(at);
  if (age === 0) return formatTime(at);
  if (age > 0 && age < 7) return weekday(at);
  return sameYear(at, now) ? monthDay(at) : fullDate(at);
}

export function formatAgo(at: number, now: number): string {
  const minutes = Math.floor((now - at) / MINUTE);
  if (minutes < 1) return 'just now';
  if (minutes < 60) return `${minutes} min ago`;
  const age = dayNumber(now) - dayNumber(at);
  if (age < 2) return `${age === 0 ? 'today' : 'yesterday'} at ${formatTime(at)}`;
  return sameYear(at, now) ? monthDay(at) : fullDate(at);
}

/** In steps of 1,024, with at most three digits before the unit. */
export function formatBytes(bytes: number): string {
  let value = bytes;
  let unit = 0;
  for (; value >= 999.5 && unit < UNITS.length - 1; unit++) value /= 1024;
  const digits = unit > 0 && value < 99.95 ? 1 : 0;
  return `${Number(value.toFixed(digits))} ${UNITS[unit]}`;
}

export function formatSpeed(bytesPerSecond: number): string {
  return `${formatBytes(bytesPerSecond)}/s`;
}

export function formatDuration(seconds: number): string {
  const whole = Math.max(1, Math.ceil(seconds));
  if (whole < 60) return `${whole} s`;
  const minutes = Math.round(whole / 60);
  if (minutes < 60) return `${minutes} min`;
  if (minutes >= 48 * 60) return `${Math.round(minutes / (24 * 60))} days`;
  const rest = minutes % 60;
  return `${(minutes - rest) / 60} h${rest > 0 ? ` ${rest} min` : ''}`;
}

const PERIODS = [
  ['week', 604_800],
  ['day', 86_400],
  ['hour', 3600],
  ['minute', 60],
] as const;

/** Exactly, in the largest unit that divides it. */
export function formatPeriod(seconds: number): string {
  const [unit, size] = PERIODS.find(([, size]) => seconds % size === 0) ?? ['second', 1];
  return plural(seconds / size, unit);
}

export function plural(count: number, noun: string): string {
  return `${count.toLocaleString()} ${noun}${count === 1 ? '' : 's'}`;
}

export function formatBadge(count: number): string {
  return count > 99 ? '99+' : String(count);
}

/** The last part of a path of any system. */
export function fileName(path: string): string {
  return path.split(/[/\\]/).at(-1) ?? path;
}
