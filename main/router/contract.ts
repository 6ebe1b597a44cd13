import { z } from 'zod';
import { phraseSchema } from '../base/contract';

export { BANDWIDTH_SAMPLES, SAMPLE_SECONDS } from './limits';

const dialectSchema = z.enum(['i2pd', 'java']);
export type Dialect = z.output<typeof dialectSchema>;

/** Null where the router does not say. */
const figure = z.number().nullable();

const routerFactsSchema = z.object({
  dialect: dialectSchema,
  version: z.string(),
  uptimeMs: figure,
  network: z.object({
    /** Such as `ok`, `firewalled` or `clock-skew`. Later releases may add more. */
    code: z.string(),
    tone: z.enum(['good', 'warn', 'bad']),
    title: z.string(),
    titlePhrase: phraseSchema.optional(),
    /** Empty, with no phrase, where there is nothing to do. */
    advice: z.string(),
    advicePhrase: phraseSchema.nullish(),
  }),
  knownPeers: figure,
  activePeers: figure,
  /** Tunnels that the router relays for others. */
  relayedTunnels: figure,
  tunnelSuccessPercent: figure,
  /** Bytes a second. */
  bandwidth: z.object({ in: z.number(), out: z.number() }),
});
export type RouterFacts = z.output<typeof routerFactsSchema>;

export const routerInfoSchema = z.object({
  /** How asking I2PControl went. With `off`, none is set up or found. */
  control: z.enum(['ok', 'off', 'unreachable', 'password', 'certificate', 'protocol']),
  /** Unless all is well, the cause and what to do about it. */
  message: z.string(),
  phrase: phraseSchema.nullish(),
  /** With `certificate`, the SHA-256 fingerprint of the one that was refused. */
  certificate: z.string().nullable(),
  facts: routerFactsSchema.nullable(),
  /** Oldest first. */
  samples: z.array(routerFactsSchema.shape.bandwidth),
});
export type RouterInfo = z.output<typeof routerInfoSchema>;
