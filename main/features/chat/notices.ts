import { phrase } from '../../base';
import type { Phrase } from '../../base';

const UNITS = [
  ['week', 604_800],
  ['day', 86_400],
  ['hour', 3600],
  ['minute', 60],
] as const;

/** A timer in words, such as "8 hours". */
export function duration(seconds: number): Phrase {
  const [unit, size] = UNITS.find(([, size]) => seconds % size === 0) ?? ['second', 1];
  return phrase('chat.duration', { count: seconds / size, unit });
}

/** Whom a notice speaks of. Languages word a sentence differently when that is the reader. */
export interface Subject {
  who: 'you' | 'other';
  name: string;
}

export const YOU: Subject = { who: 'you', name: '' };

export function timerNotice({ who, name }: Subject, seconds: number): Phrase {
  return seconds === 0
    ? phrase('chat.timerOff', { who, name })
    : phrase('chat.timerSet', { who, name, duration: duration(seconds) });
}
