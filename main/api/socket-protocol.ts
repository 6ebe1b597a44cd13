import { isUtf8 } from 'node:buffer';
import { timingSafeEqual } from 'node:crypto';
import { z } from 'zod';

const MIB = 1024 * 1024;

/** It rises only for a change that an older caller could not ignore. */
export const PROTOCOL = 1;
/** Room for the largest pasted file in base64. */
export const MAX_REQUEST_BYTES = 48 * MIB;
/** Room for a full page of the longest messages. */
export const MAX_REPLY_BYTES = 256 * MIB;
export const MAX_REQUESTS_IN_FLIGHT = 64;
/** Events that a watcher has not read. One request can cause a burst of about its own size. */
export const MAX_EVENT_BACKLOG_BYTES = 64 * MIB;
/** Each running command holds one. */
export const MAX_CONNECTIONS = 512;
/** An instance answers at once, unless it is suspended or the machine is swamped. */
export const HELLO_TIMEOUT_MS = 20_000;

export const idSchema = z.union([z.number(), z.string().max(64)]);

const holderSchema = z.object({ kind: z.enum(['serve', 'window']), pid: z.number() });
export type Holder = z.output<typeof holderSchema>;

export const helloParams = z.object({ secret: z.string().max(256).optional() });
export const helloResult = holderSchema.extend({ protocol: z.number(), secret: z.string().optional() });
export const showParams = z.object({
  args: z
    .array(z.string().max(32 * 1024))
    .max(1000)
    .default([]),
});

/** What each side shows the other where the file system cannot guard the socket. */
export interface Secrets {
  caller: string;
  instance: string;
}

export function sameSecret(shown: string | undefined, expected: string): boolean {
  const [a, b] = [Buffer.from(shown ?? ''), Buffer.from(expected)];
  return a.length === b.length && timingSafeEqual(a, b);
}

export function toLine(value: unknown): Buffer {
  return Buffer.from(`${JSON.stringify(value)}\n`);
}

/** `undefined` if the bytes are not one JSON value in UTF-8. */
export function fromLine(line: Buffer): unknown {
  try {
    return isUtf8(line) ? JSON.parse(line.toString().trim()) : undefined;
  } catch {
    return undefined;
  }
}
