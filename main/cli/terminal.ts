/** What a terminal obeys, and what reorders or breaks a line. Tabs and joiners only take up room. */
const COMMANDING = /(?!\t)[\p{Cc}\u061c\u200e\u200f\u2028-\u202e\u2066-\u2069]/gu;

/** As much of an id as lists show. The engine takes any start of one that no other has. */
export const SHORT_ID = 8;

const GAP = '  ';
const UNITS = ['B', 'KiB', 'MiB', 'GiB', 'TiB'];

/** One line that a terminal can only show. Each control appears as its `\uXXXX` escape. */
export function plain(text: string): string {
  return text.replace(COMMANDING, (control) => `\\u${control.charCodeAt(0).toString(16).padStart(4, '0')}`);
}

/** JSON on one line, as safe in a terminal as `plain` text. The escapes leave its value as it is. */
export function toJson(value: unknown): string {
  return plain(JSON.stringify(value));
}

/** Someone's text, with every line after the first marked as a continuation. */
export function indented(text: string): string {
  return text.split(/\r?\n/).map(plain).join('\n    | ');
}

/** Lines with their columns lined up. Text of unknown width belongs in the last column. */
export function table(rows: readonly (readonly string[])[]): string[] {
  const widths: number[] = [];
  for (const row of rows) row.forEach((cell, column) => (widths[column] = Math.max(widths[column] ?? 0, cell.length)));
  return rows.map((row) =>
    row
      .map((cell, column) => cell.padEnd(widths[column] ?? 0))
      .join(GAP)
      .trimEnd(),
  );
}

export function formatSize(bytes: number): string {
  const power = Math.min(UNITS.length - 1, Math.floor(Math.log2(Math.max(1, bytes)) / 10));
  return `${(bytes / 1024 ** power).toFixed(power === 0 ? 0 : 1)} ${UNITS[power] ?? ''}`;
}

export function formatDuration(seconds: number): string {
  if (seconds < 90) return `${Math.ceil(seconds)} s`;
  return seconds < 90 * 60 ? `${Math.round(seconds / 60)} min` : `${(seconds / 3600).toFixed(1)} h`;
}

/** Local time to the minute, such as 2026-03-01 14:05. */
export function formatTime(at: number): string {
  const local = new Date(at - new Date(at).getTimezoneOffset() * 60_000);
  return Number.isNaN(local.getTime()) ? 'at an unknown time' : local.toISOString().slice(0, 16).replace('T', ' ');
}

export function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? '' : 's'}`;
}
