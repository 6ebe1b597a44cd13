import { contract, isMethod } from './contract';
import type { ApiHandlers, Method } from './contract';

/** Handlers that stay the same object, while `current` says for each call who answers it, or throws a refusal. */
export function gate(current: (method: Method) => Partial<ApiHandlers>): ApiHandlers {
  const gated: Partial<ApiHandlers> = {};
  const install = (method: Method): void => {
    Object.defineProperty(gated, method, { enumerable: true, get: () => current(method)[method] });
  };
  for (const method of Object.keys(contract).filter(isMethod)) install(method);
  if (!isComplete(gated)) throw new Error('A method has no handler');
  return gated;
}

function isComplete(handlers: Partial<ApiHandlers>): handlers is ApiHandlers {
  return Object.keys(contract).every((method) => method in handlers);
}
