import { z } from 'zod';

/** So many samples of a router's bandwidth are kept, this far apart. */
export const BANDWIDTH_SAMPLES = 60;
export const SAMPLE_SECONDS = 5;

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
    advice: z.string(),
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
  /** With `certificate`, the SHA-256 fingerprint of the one that was refused. */
  certificate: z.string().nullable(),
  facts: routerFactsSchema.nullable(),
  /** Oldest first. */
  samples: z.array(routerFactsSchema.shape.bandwidth),
});
export type RouterInfo = z.output<typeof routerInfoSchema>;
