import type { z } from 'zod';
import { isPhraseId } from '../../locales';
import type { Phrase } from '../../locales';
import { clip, CloveError, oneLine, phrase } from '../base';

const MAX_QUOTED_LENGTH = 60;

/** A caller's words, made short and safe enough to repeat in an error. */
export function quoted(text: string): string {
  const shown = clip(text, MAX_QUOTED_LENGTH);
  return `"${oneLine(shown)}${shown.length < text.length ? '…' : ''}"`;
}

/** The parsed value, or a CloveError that names the first fault. A schema's own `refusal` wins over the ones here. */
export function check<T>(schema: z.ZodType<T>, value: unknown, subject: Phrase): T {
  const parsed = schema.safeParse(value, { reportInput: true });
  if (parsed.success) return parsed.data;
  const [issue] = parsed.error.issues;
  const tooLarge = issue?.code === 'too_big' && ['string', 'array'].includes(issue.origin);
  throw new CloveError(
    tooLarge ? 'too-large' : 'invalid',
    issue ? explain(issue, subject) : phrase('check.invalid', { field: subject }),
  );
}

function explain(issue: z.core.$ZodIssue, subject: Phrase): Phrase {
  if (isPhraseId(issue.message))
    return { id: issue.message, params: issue.code === 'too_big' ? { limit: Number(issue.maximum) } : undefined };
  const field = issue.path.length > 0 ? quoted(issue.path.map(String).join('.')) : subject;
  switch (issue.code) {
    case 'invalid_type':
      if (issue.input === undefined) return phrase('check.missing', { field });
      return phrase('check.wrongType', { field, type: issue.expected });
    case 'too_big':
      return phrase('check.tooBig', {
        field,
        type: issue.origin,
        inclusive: String(issue.inclusive !== false),
        limit: Number(issue.maximum),
      });
    case 'too_small':
      return phrase('check.tooSmall', {
        field,
        type: issue.origin,
        inclusive: String(issue.inclusive !== false),
        limit: Number(issue.minimum),
      });
    case 'invalid_value':
      return phrase('check.notAChoice', { field, choices: issue.values.map(String).join(', ') });
    case 'unrecognized_keys':
      return phrase('check.unknownField', { field, name: quoted(issue.keys[0] ?? '') });
    default:
      return phrase('check.invalid', { field });
  }
}
