import { systemCodeOf } from './errors';

export type LogDetail = Record<string, number | boolean>;

/**
 * `event` is a fixed phrase. Details are numbers, and an error is reduced to its name, code and call sites,
 * so that keys, addresses, paths and text have no way into a log.
 */
export interface Log {
  info(event: string, detail?: LogDetail): void;
  error(event: string, error: unknown): void;
}

export function createLog(write: (line: string) => void): Log {
  const line = (text: string): void => write(`${new Date().toISOString()} ${text}\n`);
  return {
    info: (event, detail) => line(detail ? `${event} ${JSON.stringify(detail)}` : event),
    error: (event, error) => line(`${event}: ${outline(error)}`),
  };
}

export const silentLog: Log = createLog(() => undefined);

function outline(error: unknown): string {
  if (!(error instanceof Error)) return typeof error;
  const stack = error.stack ?? '';
  const frames = stack.slice(stack.indexOf(error.message) + error.message.length);
  const sites = [...frames.matchAll(/([\w.-]+:\d+):\d+\)?$/gm)].slice(0, 4).map((match) => match[1]);
  return [error.name, systemCodeOf(error), ...sites].filter(Boolean).join(' ');
}
