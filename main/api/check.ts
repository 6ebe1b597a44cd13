import type { z } from 'zod';
import { CloveError } from '../base/errors';
import { clip, oneLine } from '../base/text';

const MAX_QUOTED_LENGTH = 60;

const TYPE_WORDS: Partial<Record<string, string>> = {
  string: 'text',
  number: 'a number',
  int: 'a whole number',
  boolean: 'true or false',
  array: 'a list',
  object: 'an object',
};
const UNITS: Partial<Record<string, [one: string, many: string]>> = {
  string: ['character', 'characters'],
  array: ['item', 'items'],
};

/** A caller's words, made short and safe enough to repeat in an error. */
export function quoted(text: string): string {
  const shown = clip(text, MAX_QUOTED_LENGTH);
  return `"${oneLine(shown)}${shown.length < text.length ? '…' : ''}"`;
}

/** The parsed value, or a CloveError that names the first fault. A schema's own message wins over the ones here. */
export function check<T>(schema: z.ZodType<T>, value: unknown, subject: string): T {
  const parsed = schema.safeParse(value, { error: (issue) => explain(issue, subject) });
  if (parsed.success) return parsed.data;
  const [issue] = parsed.error.issues;
  const tooLarge = issue?.code === 'too_big' && issue.origin in UNITS;
  throw new CloveError(tooLarge ? 'too-large' : 'invalid', issue?.message ?? `${subject} is not valid.`);
}

function explain(issue: z.core.$ZodRawIssue, subject: string): string {
  const field = issue.path?.length ? quoted(issue.path.map(String).join('.')) : subject;
  switch (issue.code) {
    case 'invalid_type':
      if (issue.input === undefined) return `${field} is missing.`;
      return `${field} must be ${TYPE_WORDS[issue.expected] ?? issue.expected}.`;
    case 'too_big':
      return `${field} can ${amount(issue.origin, issue.inclusive === false ? 'below' : 'at most', issue.maximum)}.`;
    case 'too_small':
      return `${field} must ${amount(issue.origin, issue.inclusive === false ? 'above' : 'at least', issue.minimum)}.`;
    case 'invalid_value':
      return `${field} must be one of: ${issue.values.map(String).join(', ')}.`;
    case 'unrecognized_keys':
      return `${field} has no field ${quoted(issue.keys[0] ?? '')}.`;
    default:
      return `${field} is not valid.`;
  }
}

function amount(origin: string, bound: string, limit: number | bigint): string {
  const unit = UNITS[origin]?.[limit === 1 ? 0 : 1];
  return unit ? `have ${bound} ${limit} ${unit}` : `be ${bound} ${limit}`;
}
