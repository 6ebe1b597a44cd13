import type { Params, Result } from '../../main/api/contract';
import type { PageMethod } from '../../main/desktop';
import type { Bridge } from '../../preload/bridge';

let lastId = 0;

/** Asks the engine. A refusal rejects with the engine's own words, which are written for the user. */
export async function call<M extends PageMethod>(
  method: M,
  params: Params<M>,
  signal?: AbortSignal,
): Promise<Result<M>> {
  const bridge: Bridge = window.clove;
  const id = ++lastId;
  const abort = (): void => bridge.abort(id);
  signal?.addEventListener('abort', abort);
  const reply = await bridge.call(method, params, signal && id);
  signal?.removeEventListener('abort', abort);
  if (!reply.ok) throw new Error(reply.error.message);
  return reply.result;
}
