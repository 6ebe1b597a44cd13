import { CloveError, phrase } from '../../base';

/** Every method whose work is to tell someone something. What it saved in a replaced copy would never go. */
const SENDING = [
  /^chat\.(send|sendMany|forward|edit|react|setTimer)$/,
  /^contacts\.(add|accept)$/,
  /^groups\.(create|invite|join|leave|remove|rename)$/,
  /^transfers\.(send|sendBytes|forward|accept|retry)$/,
  /^(mailbox\.use|profile\.setName)$/,
  /^(links\.(share|openInbox)|inbox\.reply|gets\.(start|resume)|ports\.(share|connect))$/,
];

function sends(method: string, params: unknown): boolean {
  const forEveryone =
    typeof params === 'object' && params !== null && 'forEveryone' in params && params.forEveryone === true;
  return forEveryone || SENDING.some((pattern) => pattern.test(method));
}

/** The same handlers, which refuse to send while a restored copy has taken this one's place. */
export function refusingWhileReplaced<H extends Record<string, (params: never, signal: AbortSignal) => unknown>>(
  handlers: H,
  isReplaced: () => boolean,
): H {
  const guarded = Object.entries(handlers).map(([method, handler]): [string, unknown] => [
    method,
    (params: never, signal: AbortSignal): unknown => {
      if (isReplaced() && sends(method, params)) {
        throw new CloveError('refused', phrase('backup.replaced'));
      }
      return handler(params, signal);
    },
  ]);
  return { ...handlers, ...Object.fromEntries(guarded) };
}
