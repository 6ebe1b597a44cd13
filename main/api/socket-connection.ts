import { setMaxListeners } from 'node:events';
import type { Socket } from 'node:net';
import { z } from 'zod';
import type { Log, Source, Unsubscribe } from '../base';
import { CloveError, phrase } from '../base';
import { check } from './check';
import type { ApiEvent, ApiHandlers, Reply } from './contract';
import { dispatch, failure } from './dispatch';
import { LineSplitter } from './lines';
import {
  fromLine,
  HELLO_TIMEOUT_MS,
  helloParams,
  idSchema,
  MAX_EVENT_BACKLOG_BYTES,
  MAX_REPLY_BYTES,
  MAX_REQUEST_BYTES,
  MAX_REQUESTS_IN_FLIGHT,
  PROTOCOL,
  sameSecret,
  showParams,
  toLine,
} from './socket-protocol';
import type { Holder, Secrets } from './socket-protocol';

/** How long a closing connection may take over its last replies. */
const GRACE_MS = 3000;
/** All that a caller may send before it has shown the secret. */
const MAX_HELLO_BYTES = 1024;

export interface Service {
  engine: { readonly handlers: ApiHandlers; readonly events: Source<ApiEvent> };
  kind: Holder['kind'];
  /** A second start of the app asks the window to come forward, and passes on its arguments. */
  onShow?: ((args: string[]) => void) | undefined;
  log: Log;
}

const envelopeSchema = z.object({ id: idSchema, method: z.unknown().optional(), params: z.unknown().optional() });
type Envelope = z.output<typeof envelopeSchema>;

/** The instance's side of one caller's connection. */
export class SocketConnection {
  readonly closed: Promise<void>;
  private readonly ending = new AbortController();
  private readonly lines = new LineSplitter(
    MAX_REQUEST_BYTES,
    () => new CloveError('too-large', phrase('api.requestTooLarge', { bytes: MAX_REQUEST_BYTES })),
  );
  private inFlight = 0;
  private eventBacklog = 0;
  private admitted: boolean;
  private unwatch: Unsubscribe | undefined;
  private deadline: NodeJS.Timeout | undefined;

  constructor(
    private readonly socket: Socket,
    private readonly service: Service,
    private readonly secrets?: Secrets,
  ) {
    setMaxListeners(0, this.ending.signal);
    this.admitted = !secrets;
    if (secrets) this.dropAfter(HELLO_TIMEOUT_MS);
    socket.on('data', (chunk: Buffer) => this.receive(chunk));
    socket.on('drain', () => socket.resume());
    // A reset is one of the ways in which a caller goes away.
    socket.on('error', () => socket.destroy());
    socket.on('end', () => this.close());
    this.closed = new Promise((resolve) => {
      socket.on('close', () => {
        this.close();
        clearTimeout(this.deadline);
        resolve();
      });
    });
  }

  /** Aborts waits, but lets work under way be answered, so that a caller learns whether its message was saved. */
  close(reason?: CloveError): void {
    if (this.ending.signal.aborted) return;
    this.ending.abort(reason);
    this.unwatch?.();
    this.dropAfter(GRACE_MS);
    this.endIfIdle();
  }

  private dropAfter(ms: number): void {
    clearTimeout(this.deadline);
    this.deadline = setTimeout(() => this.socket.destroy(), ms);
  }

  private endIfIdle(): void {
    if (this.ending.signal.aborted && this.inFlight === 0) this.socket.destroySoon();
  }

  private receive(chunk: Buffer): void {
    if (this.ending.signal.aborted) return;
    try {
      for (const line of this.lines.push(chunk)) this.accept(line);
      if (!this.admitted && this.socket.bytesRead > MAX_HELLO_BYTES) this.socket.destroy();
    } catch (error) {
      this.reply(null, failure(error, this.service.log));
      this.close();
    }
  }

  private accept(line: Buffer): void {
    const request = envelopeSchema.safeParse(fromLine(line)).data;
    if (!this.admitted) this.admit(request);
    if (!request) {
      const error = new CloveError('invalid', phrase('api.malformedRequest'));
      this.reply(null, failure(error, this.service.log));
    } else if (this.inFlight >= MAX_REQUESTS_IN_FLIGHT) {
      const error = new CloveError('refused', phrase('api.tooManyRequests', { count: MAX_REQUESTS_IN_FLIGHT }));
      this.reply(request.id, failure(error, this.service.log));
    } else {
      void this.answer(request);
    }
  }

  private admit(request: Envelope | undefined): void {
    const shown = request?.method === 'socket.hello' ? helloParams.safeParse(request.params).data?.secret : undefined;
    if (!this.secrets || !sameSecret(shown, this.secrets.caller)) {
      throw new CloveError('refused', phrase('api.helloFirst'));
    }
    this.admitted = true;
    clearTimeout(this.deadline);
  }

  private async answer(request: Envelope): Promise<void> {
    this.inFlight++;
    try {
      this.reply(request.id, await this.run(request));
    } catch (error) {
      this.reply(request.id, failure(error, this.service.log));
    }
    this.inFlight--;
    this.endIfIdle();
  }

  private run(request: Envelope): Reply | Promise<Reply> {
    const { engine, kind, onShow, log } = this.service;
    switch (request.method) {
      case 'socket.hello':
        return { ok: true, result: { protocol: PROTOCOL, kind, pid: process.pid, secret: this.secrets?.instance } };
      case 'socket.watch':
        this.unwatch ??= engine.events.on((event) => this.announce(event));
        return { ok: true, result: null };
      case 'socket.show':
        if (!onShow) throw new CloveError('refused', phrase('api.noWindow'));
        onShow(check(showParams, request.params ?? {}, phrase('check.requestFor', { method: 'socket.show' })).args);
        return { ok: true, result: null };
      default:
        return dispatch(engine.handlers, request, this.ending.signal, log);
    }
  }

  private reply(id: Envelope['id'] | null, reply: Reply): void {
    if (!this.socket.writable) return;
    const line = toLine({ id, ...reply });
    if (line.length > MAX_REPLY_BYTES) {
      throw new CloveError('too-large', phrase('api.answerTooLarge', { bytes: MAX_REPLY_BYTES }));
    }
    // A caller that does not read its replies is not read from.
    if (!this.socket.write(line)) this.socket.pause();
  }

  private announce(event: ApiEvent): void {
    if (!this.socket.writable) return;
    const line = toLine({ event });
    this.eventBacklog += line.length;
    if (this.eventBacklog <= MAX_EVENT_BACKLOG_BYTES) {
      this.socket.write(line, () => (this.eventBacklog -= line.length));
    } else {
      this.service.log.info('dropped a watcher that stopped reading');
      this.socket.destroy();
    }
  }
}
