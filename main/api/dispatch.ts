import { z } from 'zod';
import { CloveError, systemCodeOf } from '../base/errors';
import type { Log } from '../base/log';
import { phrase } from '../base/phrase';
import { check, quoted } from './check';
import { isMethod, schemas } from './contract';
import type { ApiHandlers, Method, Reply, Result } from './contract';

const requestSchema = z.object({ method: z.string(), params: z.unknown().optional() });

/** Checks `{method, params}` and runs it. It never rejects: every failure is a reply. */
export async function dispatch(handlers: ApiHandlers, request: unknown, signal: AbortSignal, log: Log): Promise<Reply> {
  try {
    const { method, params } = check(requestSchema, request, phrase('check.request'));
    if (!isMethod(method)) {
      throw new CloveError(
        'not-found',
        `The running Clove has no method ${quoted(method)}. If you have just updated Clove, restart it.`,
      );
    }
    return { ok: true, result: await run(handlers, method, params ?? {}, signal) };
  } catch (error) {
    if (error instanceof CloveError || !signal.aborted) return failure(error, log);
    const reason: unknown = signal.reason;
    return failure(
      reason instanceof CloveError ? reason : new CloveError('refused', 'The request was cancelled.'),
      log,
    );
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
  if (error instanceof CloveError) return { ok: false, error: { code: error.code, message: error.message } };
  log.error('a request failed', error);
  const kind = systemCodeOf(error) ?? (error instanceof Error ? error.name : 'unknown error');
  const message = `Clove ran into a fault of its own (${kind}). clove.log in the profile folder says where.`;
  return { ok: false, error: { code: 'internal', message } };
}
