import { z } from 'zod';
import { inEnglish } from '../../locales';
import { CloveError, phrase, phraseOf } from '../base';
import type { Log } from '../base';
import { check, quoted } from './check';
import { isMethod, schemas } from './contract';
import type { ApiHandlers, Method, Reply, Result } from './contract';

const requestSchema = z.object({ method: z.string(), params: z.unknown().optional() });

/** Checks `{method, params}` and runs it. It never rejects: every failure is a reply. */
export async function dispatch(handlers: ApiHandlers, request: unknown, signal: AbortSignal, log: Log): Promise<Reply> {
  try {
    const { method, params } = check(requestSchema, request, phrase('check.request'));
    if (!isMethod(method)) {
      throw new CloveError('not-found', phrase('api.noMethod', { method: quoted(method) }));
    }
    return { ok: true, result: await run(handlers, method, params ?? {}, signal) };
  } catch (error) {
    if (error instanceof CloveError || !signal.aborted) return failure(error, log);
    const reason: unknown = signal.reason;
    return failure(reason instanceof CloveError ? reason : new CloveError('refused', phrase('api.cancelled')), log);
  }
}

function run<M extends Method>(
  handlers: ApiHandlers,
  method: M,
  params: unknown,
  signal: AbortSignal,
): Result<M> | Promise<Result<M>> {
  return handlers[method](check(schemas[method].params, params, phrase('check.requestFor', { method })), signal);
}

/** Only a CloveError's message is written for the user. Any other may hold a path or a key, and stays here. */
export function failure(error: unknown, log: Log): Reply {
  if (!(error instanceof CloveError)) log.error('a request failed', error);
  const told = phraseOf(error);
  const code = error instanceof CloveError ? error.code : 'internal';
  return { ok: false, error: { code, message: inEnglish(told), phrase: told } };
}
