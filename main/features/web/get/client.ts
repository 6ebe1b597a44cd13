import { once } from 'node:events';
import { type ClientRequest, type IncomingMessage, request } from 'node:http';
import type { Socket } from 'node:net';
import { type Destination, type ExtraSession, SamError } from '../../../sam';

/** What every router's HTTP proxy sends, so that a site cannot tell Clove from a browser by it. */
const USUAL_HEADERS = { 'User-Agent': 'MYOB/6.66 (AN/ON)', 'Accept-Encoding': 'identity', Connection: 'close' };

/** The other side could not be reached, or a stream to it broke. Another try may do better. */
export class Interrupted extends Error {
  override readonly name = 'Interrupted';
}

export function interrupted(cause: unknown): never {
  throw new Interrupted('The way to a site broke', { cause });
}

export interface Asking {
  method?: string;
  headers?: Record<string, string>;
  /** In place of the URL's own. */
  path?: string;
  /** Ends the request and its stream. */
  signal: AbortSignal;
}

/** Speaks HTTP from one throwaway destination. No name is ever handed to the system. */
export class WebClient {
  constructor(
    readonly session: ExtraSession,
    private readonly known = new Map<string, Destination>(),
  ) {}

  /** The same from another destination. */
  from(session: ExtraSession): WebClient {
    return new WebClient(session, this.known);
  }

  async find(host: string, signal: AbortSignal): Promise<Destination> {
    const destination = this.known.get(host) ?? (await this.session.lookup(host, signal).catch(interrupted));
    if (!destination) return interrupted(new SamError('leaseset-not-found'));
    this.known.set(host, destination);
    return destination;
  }

  async fetch(url: URL, asking: Asking): Promise<IncomingMessage> {
    const asked = await this.ask(url, asking);
    return new Promise<IncomingMessage>((resolve, reject) => {
      asked.on('response', resolve).on('error', reject).on('close', reject);
    }).catch(interrupted);
  }

  /** Sends a `CONNECT`. If that is granted, it gives a paused socket. */
  async tunnel(url: URL, path: string, signal: AbortSignal): Promise<Socket | number> {
    const asked = await this.ask(url, { method: 'CONNECT', path, signal });
    return new Promise<Socket | number>((resolve, reject) => {
      asked.on('error', reject).on('close', reject);
      asked.on('connect', ({ statusCode = 0 }, socket) => {
        if (statusCode !== 200) socket.destroy();
        resolve(statusCode === 200 ? socket : statusCode);
      });
    }).catch(interrupted);
  }

  private async ask(
    url: URL,
    { method, headers, path = url.pathname + url.search, signal }: Asking,
  ): Promise<ClientRequest> {
    const socket = await this.session.connect(await this.find(url.hostname, signal), signal).catch(interrupted);
    const abort = (): void => void socket.destroy();
    if (signal.aborted || socket.destroyed) return interrupted(socket.destroy());
    signal.addEventListener('abort', abort);
    socket.once('close', () => signal.removeEventListener('abort', abort));
    const asked = request({
      method,
      path,
      headers: { Host: url.host, ...USUAL_HEADERS, ...headers },
      createConnection: () => socket,
    });
    // The socket was paused by hand, and so stays paused when it gets a listener.
    void once(asked, 'socket').then(() => socket.resume(), abort);
    return asked.end();
  }
}

/** A body's bytes. One that breaks off is `Interrupted`. */
export async function* bodyOf(response: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  try {
    yield* response;
  } catch (cause) {
    interrupted(cause);
  }
}
