import { phrase, type Phrase } from '../../base';

/** Ends the cleaning of a file that must not be taken for clean. */
export class Refusal extends Error {
  constructor(readonly reason: Phrase) {
    super(reason.id);
  }
}

export const damaged = (): Refusal => new Refusal(phrase('cleaning.damaged'));
export const encrypted = (): Refusal => new Refusal(phrase('cleaning.encrypted'));
export const signed = (): Refusal => new Refusal(phrase('cleaning.signed'));
export const unsupported = (): Refusal => new Refusal(phrase('cleaning.unsupported'));
export const refersOut = (): Refusal => new Refusal(phrase('cleaning.refersOut'));
export const tooManyParts = (limit: number): Refusal => new Refusal(phrase('cleaning.tooManyParts', { limit }));
