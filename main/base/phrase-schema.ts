import { z } from 'zod';
import { verbatim } from './phrase';
import type { Phrase, PhraseParam } from './phrase';

const paramSchema: z.ZodType<PhraseParam> = z.lazy(() =>
  z.union([z.string(), z.number(), phraseSchema, z.array(paramSchema)]),
);

export const phraseSchema: z.ZodType<Phrase> = z.object({
  id: z.string(),
  params: z.record(z.string(), paramSchema).optional(),
});

/** For rows. Format 1 stored the English sentence itself. */
export const storedPhrase: z.ZodType<Phrase> = z.union([phraseSchema, z.string().transform(verbatim)]);
