import { z } from 'zod';
import type { Phrase } from '../../locales';
import { errorCodes, phraseSchema } from '../base/contract';
import type { ErrorCode } from '../base/contract';
import { chatContract, chatEvents } from '../features/chat/contract';
import { connectionContract } from '../features/connection/contract';
import { contactsContract, contactsEvents } from '../features/contacts/contract';
import { groupsContract, groupsEvents } from '../features/groups/contract';
import { hostContract, hostEvents } from './lock-contract';
import { mailboxContract, mailboxEvents } from '../features/mailbox/contract';
import { portsContract, portsEvents } from '../features/ports/contract';
import { statusContract, statusEvents } from '../features/status/contract';
import { transferContract, transferEvents } from '../features/transfers/contract';
import { webContract, webEvents } from '../features/web/contract';

export type { Lock, ProfileEntry } from './lock-contract';
export { FULL_LOCK_NOTICE, IMPORT_NOTICE, KEPT_ORIGINAL_NOTICE, OLD_COPY_WARNING, SCREEN_LOCK_NOTICE } from './notices';

/** Every method of the engine. The window's IPC and the local socket serve this one contract. */
export const contract = {
  ...hostContract,
  ...statusContract,
  ...connectionContract,
  ...contactsContract,
  ...chatContract,
  ...transferContract,
  ...groupsContract,
  ...mailboxContract,
  ...portsContract,
  ...webContract,
};

export type Method = keyof typeof contract;
/** What a caller passes. */
export type Params<M extends Method> = z.input<(typeof contract)[M]['params']>;
export type Result<M extends Method> = Results[M];

type Results = { [M in Method]: z.output<(typeof contract)[M]['result']> };
type CheckedParams = { [M in Method]: z.output<(typeof contract)[M]['params']> };

export type ApiHandlers = {
  [M in Method]: (params: CheckedParams[M], signal: AbortSignal) => Results[M] | Promise<Results[M]>;
};

/** The contract again, in the form that lets generic code tie a method to its own types without a cast. */
export const schemas: { [M in Method]: { params: z.ZodType<CheckedParams[M]>; result: z.ZodType<Results[M]> } } =
  contract;

export function isMethod(name: string): name is Method {
  return Object.hasOwn(contract, name);
}

export const eventSchema = z.discriminatedUnion('type', [
  ...hostEvents,
  ...statusEvents,
  ...contactsEvents,
  ...chatEvents,
  ...transferEvents,
  ...groupsEvents,
  ...mailboxEvents,
  ...portsEvents,
  ...webEvents,
]);
export type ApiEvent = z.output<typeof eventSchema>;

/** `message` is the phrase in English. The first release sends no phrase. */
export interface Failure {
  code: ErrorCode;
  message: string;
  phrase?: Phrase | undefined;
}

export type Reply<T = unknown> = { ok: true; result: T } | { ok: false; error: Failure };

export const replySchema: z.ZodType<Reply> = z.discriminatedUnion('ok', [
  z.object({ ok: z.literal(true), result: z.unknown() }),
  z.object({
    ok: z.literal(false),
    // A later release may add codes, and their messages are still worth showing.
    error: z.object({
      code: z.enum(errorCodes).catch('internal'),
      message: z.string(),
      phrase: phraseSchema.optional(),
    }),
  }),
]);
