import { once } from 'node:events';
import { createConnection } from 'node:net';
import type { Socket } from 'node:net';
import { z } from 'zod';
import { inEnglish } from '../../locales';
import type { Phrase } from '../../locales';
import { CloveError, Emitter, phrase, systemCodeOf, verbatim } from '../base';
import type { Unsubscribe } from '../base';
import { eventSchema, replySchema, schemas } from './contract';
import type { ApiEvent, Failure, Method, Params, Reply, Result } from './contract';
import { findEndpoint } from './endpoint';
import { LineSplitter } from './lines';
import {
  fromLine,
  HELLO_TIMEOUT_MS,
  helloResult,
  MAX_REPLY_BYTES,
  MAX_REQUEST_BYTES,
  PROTOCOL,
  sameSecret,
  toLine,
} from './socket-protocol';
import type { Holder, Secrets } from './socket-protocol';

/** The connection ended before the answer came, so the request may or may not have been carried out. */
export class ConnectionLost extends CloveError {
  constructor(told: Phrase = phrase('api.connectionEnded')) {
    super('offline', told);
  }
}

export interface ApiClient {
  /** A refusal rejects with the engine's CloveError. */
  call<M extends Method>(method: M, params: Params<M>): Promise<Result<M>>;
  /** Resolves once events flow. Those of a kind that this release does not know are skipped. */
  watch(listener: (event: ApiEvent) => void): Promise<Unsubscribe>;
  holder(): Holder;
  /** Asks a window to come forward. */
  show(args: readonly string[]): Promise<void>;
  isOpen(): boolean;
  /** Resolves with the cause when the connection ends. */
  readonly ended: Promise<ConnectionLost>;
  /** The engine aborts whatever this caller still waits for. */
  close(): void;
}

/** If nothing runs on that profile, it rejects with a CloveError whose code is `offline`. */
export async function connectApi(dir: string): Promise<ApiClient> {
  try {
    const endpoint = await findEndpoint(dir);
    const socket = createConnection(endpoint.path);
    await once(socket, 'connect').catch(async (error: unknown) => {
      await endpoint.release();
      throw error;
    });
    return await greet(socket, endpoint.secrets).finally(() => endpoint.release());
  } catch (cause) {
    if (cause instanceof CloveError) throw cause;
    const code = systemCodeOf(cause) ?? 'unknown error';
    if (!['ENOENT', 'ENOTDIR', 'ECONNREFUSED'].includes(code)) {
      const why = code === 'EPERM' ? 'EACCES' : code;
      throw new CloveError('refused', phrase('api.socketRefused', { dir, why }), { cause });
    }
    throw new CloveError('offline', phrase('api.notRunning', { dir }), { cause });
  }
}

/** Makes a client of a connected socket. */
export async function greet(socket: Socket, secrets?: Secrets): Promise<ApiClient> {
  const line = new Caller(socket);
  const silence = new ConnectionLost(phrase('api.silent'));
  const timer = setTimeout(() => line.end(silence), HELLO_TIMEOUT_MS);
  try {
    const { kind, pid, protocol, secret } = await line.ask('socket.hello', { secret: secrets?.caller }, helloResult);
    if (secrets && !sameSecret(secret, secrets.instance)) {
      throw new CloveError('refused', phrase('api.impostor'));
    }
    if (protocol !== PROTOCOL) throw otherVersion();
    return {
      call: (method, params) => line.ask(method, params, schemas[method].result),
      async watch(listener) {
        const unsubscribe = line.events.on(listener);
        await line.ask('socket.watch', {}, z.unknown());
        return unsubscribe;
      },
      holder: () => ({ kind, pid }),
      async show(args) {
        await line.ask('socket.show', { args }, z.unknown());
      },
      isOpen: () => !socket.destroyed,
      ended: line.ended,
      close: () => line.end(new ConnectionLost(phrase('api.connectionClosed'))),
    };
  } catch (error) {
    socket.destroy();
    throw error;
  } finally {
    clearTimeout(timer);
  }
}

/** A Clove of another release may word a failure in a way that this one does not know. Its own words then stand. */
function phraseIn({ message, phrase: told }: Failure): Phrase {
  try {
    return told && inEnglish(told) === message ? told : verbatim(message);
  } catch {
    return verbatim(message);
  }
}

function otherVersion(): CloveError {
  return new CloveError('refused', phrase('api.otherVersion'));
}

const incomingSchema = z.object({ id: z.number().nullish(), event: z.unknown().optional() });
const UNREADABLE = phrase('api.unreadable');

/** Matches replies to requests. */
class Caller {
  readonly events = new Emitter<ApiEvent>();
  readonly ended: Promise<ConnectionLost>;
  private readonly lines = new LineSplitter(MAX_REPLY_BYTES, () => new ConnectionLost(UNREADABLE));
  private readonly waiting = new Map<number, (outcome: Reply | ConnectionLost) => void>();
  private lastId = 0;
  private cause: ConnectionLost | undefined;

  constructor(private readonly socket: Socket) {
    socket.on('data', (chunk: Buffer) => this.receive(chunk));
    socket.on('error', () => this.end(new ConnectionLost()));
    this.ended = new Promise((resolve) => socket.on('close', () => resolve(this.end(new ConnectionLost()))));
  }

  async ask<T>(method: string, params: unknown, result: z.ZodType<T>): Promise<T> {
    if (this.cause) throw this.cause;
    const id = ++this.lastId;
    const line = toLine({ id, method, params });
    if (line.length > MAX_REQUEST_BYTES) {
      throw new CloveError('too-large', phrase('api.requestTooLarge', { bytes: MAX_REQUEST_BYTES }));
    }
    const outcome = await new Promise<Reply | ConnectionLost>((resolve) => {
      this.waiting.set(id, resolve);
      this.socket.write(line);
    });
    this.waiting.delete(id);
    if (outcome instanceof ConnectionLost) throw outcome;
    if (!outcome.ok) throw new CloveError(outcome.error.code, phraseIn(outcome.error));
    const parsed = result.safeParse(outcome.result);
    if (!parsed.success) throw otherVersion();
    return parsed.data;
  }

  /** Returns the first cause given. */
  end(cause: ConnectionLost): ConnectionLost {
    this.cause ??= cause;
    this.socket.destroy();
    for (const settle of this.waiting.values()) settle(this.cause);
    return this.cause;
  }

  private receive(chunk: Buffer): void {
    try {
      for (const line of this.lines.push(chunk)) if (!this.cause) this.route(fromLine(line));
    } catch (error) {
      if (!(error instanceof ConnectionLost)) throw error;
      this.end(error);
    }
  }

  private route(value: unknown): void {
    const incoming = incomingSchema.safeParse(value).data;
    if (!incoming) throw new ConnectionLost(UNREADABLE);
    if (incoming.id === undefined) {
      const event = eventSchema.safeParse(incoming.event).data;
      if (event) this.events.emit(event);
      return;
    }
    const reply = replySchema.safeParse(value).data;
    if (!reply) throw new ConnectionLost(UNREADABLE);
    if (incoming.id === null) throw new ConnectionLost(reply.ok ? UNREADABLE : phraseIn(reply.error));
    this.waiting.get(incoming.id)?.(reply);
  }
}
