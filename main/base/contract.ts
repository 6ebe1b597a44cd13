import type { z } from 'zod';

export { Emitter, type Unsubscribe } from './emitter';
export { type ErrorCode, errorCodes, messageOf } from './errors';
export { fold } from './fold';
export { likeness, withAddress } from './names';
export { phrase, type Phrase, refusal } from './phrase';
export { phraseSchema } from './phrase-schema';
export { clip, normalisePassphrase, oneLine, shortAddress, utf8Length } from './text';

/** A feature's API methods: for each name, the schema of its parameters and of its result. */
export type Contract = Record<string, { params: z.ZodType; result: z.ZodType }>;

/** The implementation of a contract. The signal aborts when the caller goes away. */
export type Handlers<C extends Contract> = {
  [M in keyof C]: (
    params: z.output<C[M]['params']>,
    signal: AbortSignal,
  ) => z.output<C[M]['result']> | Promise<z.output<C[M]['result']>>;
};
