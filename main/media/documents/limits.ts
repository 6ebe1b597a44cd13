import { z } from 'zod';

export const MIB = 1024 * 1024;

export const limitsSchema = z.object({
  /** Of a PDF or an office document, which is held in memory, and of the index of a video, which is not. */
  bytes: z.number(),
  /** Of all the archives in one file together. */
  unpackedBytes: z.number(),
  /** In one archive. */
  entries: z.number(),
  seconds: z.number(),
  /** The resident size of the whole process, so WebAssembly and buffers count. */
  memoryBytes: z.number(),
});
export type Limits = z.output<typeof limitsSchema>;

export const LIMITS: Limits = {
  bytes: 256 * MIB,
  unpackedBytes: 512 * MIB,
  entries: 10_000,
  seconds: 120,
  memoryBytes: 1536 * MIB,
};

/** One can prepare a drop while the other answers the send dialog. */
export const MAX_PROCESSES = 2;
/** A file inside a document is cleaned, and so is one inside that. */
export const MAX_DEPTH = 2;
/** A video needs two for each stretch of a data track, which is written once or twice a second. */
export const MAX_PIECES = 500_000;
