import { z } from 'zod';
import { type Contract, phraseSchema } from '../../base/contract';
import { addressSchema } from '../../sam/contract';
import { whoSchema } from '../contacts/contract';
import { MAX_PORT } from './limits';

export { MAX_PORT } from './limits';

export const portSchema = z.number().int().min(1).max(MAX_PORT);

const inUseSchema = z.object({
  contact: addressSchema,
  /** On the computer that shares it. */
  port: z.number(),
  /** Those that are open now. */
  connections: z.number(),
  /** Why the latest connection failed, if it did. */
  problem: z.string().nullable(),
  problemPhrase: phraseSchema.optional(),
});
export type SharedPort = z.output<typeof inUseSchema>;

/** `listen` is the port on this computer's 127.0.0.1. */
const forwardSchema = inUseSchema.extend({ listen: z.number() });
export type Forward = z.output<typeof forwardSchema>;

const portsSchema = z.object({
  shared: z.array(inUseSchema),
  forwards: z.array(forwardSchema),
  /** What contacts who are online have said that they share with the user. */
  offered: z.array(z.object({ contact: addressSchema, port: z.number() })),
});
export type Ports = z.output<typeof portsSchema>;

const one = z.strictObject({ contact: whoSchema, port: portSchema });

/** Nothing of this is stored, so all of it ends with a quit or a full lock. */
export const portsContract = {
  'ports.list': { params: z.strictObject({}), result: portsSchema },
  'ports.share': { params: one, result: inUseSchema },
  /** Cuts its connections too. */
  'ports.unshare': { params: one, result: z.null() },
  /** Returns once it listens, whether or not the contact shares that port yet. With `listen` 0 it takes any free port. */
  'ports.connect': { params: one.extend({ listen: z.number().int().min(0).max(MAX_PORT) }), result: forwardSchema },
  'ports.disconnect': { params: z.strictObject({ listen: portSchema }), result: z.null() },
} satisfies Contract;

export const portsEvents = [z.object({ type: z.literal('ports'), ports: portsSchema })] as const;
export type PortsEvent = z.output<(typeof portsEvents)[number]>;
