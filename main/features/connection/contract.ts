import { z } from 'zod';
import type { Contract } from '../../base/contract';
import { phraseSchema } from '../../base/contract';
import { routerInfoSchema } from '../../router/contract';
import { STEPS } from './phrases';

export { describeHops, JOIN_NOTICE, STEP_TITLES, type StepName } from './phrases';

export const connectionSchema = z.object({
  phase: z.enum(['stopped', 'starting', 'connecting', 'cooling', 'building', 'checking', 'online', 'failed']),
  /** What Clove is waiting for, or the cause of a failure and what to do about it. */
  message: z.string(),
  phrase: phraseSchema.optional(),
  /** The step that is under way or has failed. */
  step: z.enum(STEPS).nullable(),
  /** An `untested` step has been passed with no proof that it is done, and none that it has failed. */
  steps: z.array(z.object({ name: z.enum(STEPS), state: z.enum(['done', 'busy', 'failed', 'to-do', 'untested']) })),
  builtIn: z.boolean(),
  /** Whether there is an i2pd to run as the built-in router. */
  builtInAvailable: z.boolean(),
  /** No router answers, and the built-in one could take its place. */
  offerBuiltIn: z.boolean(),
  /** A router seems to be running with its SAM bridge off, and `message` says how to turn that on. */
  samIsOff: z.boolean(),
  /** What is in use, whether it came from a flag, a setting or the default. A starting built-in router has no bridge. */
  bridge: z.string(),
  hops: z.number(),
  tunnels: z.number(),
  /** The flags, such as `--sam`, that win over the settings in this run. */
  flags: z.array(z.string()),
  /** Risks to privacy in the present set-up. */
  warnings: z.array(z.string()),
  warningPhrases: z.array(phraseSchema).optional(),
  /** What may hold files back on this kind of router, and where to change it. */
  speedAdvice: z.object({ message: z.string(), phrase: phraseSchema.optional() }).optional(),
});
export type ConnectionStatus = z.output<typeof connectionSchema>;

const reportSchema = z.array(z.object({ name: z.string(), value: z.string() }));
export type Report = z.output<typeof reportSchema>;

const nothing = z.strictObject({});

export const connectionContract = {
  'connection.reconnect': { params: nothing, result: z.null() },
  /** `roundTripMs` is null where the router keeps the call out of its tunnels. */
  'connection.test': {
    params: nothing,
    result: z.object({ roundTripMs: z.number().nullable(), message: z.string(), phrase: phraseSchema.optional() }),
  },
  /** Always in English, for whoever gives support. Holds nothing that names the user, their contacts or their machines. */
  'connection.report': { params: nothing, result: reportSchema },
  /** What I2PControl last said, or with `fresh` what it says now. */
  'router.info': { params: z.strictObject({ fresh: z.boolean().optional() }), result: routerInfoSchema },
  /** Saves the choice, and makes it win over this run's flags. */
  'router.use': { params: z.strictObject({ builtIn: z.boolean() }), result: z.null() },
  'router.restart': { params: nothing, result: z.null() },
} satisfies Contract;
