import type { Method, Params, Result } from '../../main/api/contract';
import type { Bridge } from '../../preload/bridge';

/** Asks the engine. A refusal rejects with the engine's own words, which are written for the user. */
export async function call<M extends Method>(method: M, params: Params<M>): Promise<Result<M>> {
  const bridge: Bridge = window.clove;
  const reply = await bridge.call(method, params);
  if (!reply.ok) throw new Error(reply.error.message);
  return reply.result;
}
