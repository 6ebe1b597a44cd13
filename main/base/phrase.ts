import type { Phrase, PhraseId, PhraseParam } from '../../locales';

export type { Phrase, PhraseId, PhraseParam };

/** Names a sentence of `locales/`. A test holds each call's parameters to those of its sentence. */
export function phrase(id: PhraseId, params?: Record<string, PhraseParam>): Phrase {
  return params ? { id, params } : { id };
}

/** A schema's own message for a value that it refuses. The API fills in `limit` from the check that failed. */
export function refusal(id: PhraseId): string {
  return id;
}

/** Words that are not Clove's to choose now: a router's, or a sentence that format 1 stored. */
export function verbatim(text: string): Phrase {
  return phrase('common.verbatim', { text });
}
