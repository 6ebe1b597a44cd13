import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Socket } from 'node:net';
import type { Visit } from './visit';

/** One request that has shown the link's secret. */
export interface Exchange {
  request: IncomingMessage;
  response: ServerResponse;
  visit: Visit;
  /** The parts of its path after the secret, still encoded. */
  path: string[];
  query: URLSearchParams;
}

/** What a link serves. */
export interface Site {
  readonly limits: { connections: number; slowSeconds: number };
  /** Gives `false` for what it does not have, and the visitor then gets what a stranger does. */
  answer(exchange: Exchange): Promise<boolean>;
  /** Set if it serves chunks just now. That takes over a paused socket. */
  readonly tunnel?: ((socket: Socket) => void) | undefined;
  stop(): Promise<void>;
}
