import { Socket } from 'node:net';
import type { Clock } from '../base';
import { systemCodeOf } from '../base';
import { formatBridge, type SamConfig } from './config';
import { noBridgeError, SamError } from './errors';
import { expectOk, type Fields, formatLine, type Line, MAX_LINE_BYTES, parseLine } from './line';

/** For answers that need no network. A router gives them in milliseconds, so this much silence is not load. */
export const LOCAL_REPLY_MS = 20_000;

const LINE_FEED = 0x0a;

/** One TCP connection to the bridge, read a line at a time so that a stream's first bytes stay in the socket. */
export class BridgeSocket {
  /** Every connection needs an error listener for its whole life, and `close` follows each error. */
  readonly socket: Socket = new Socket().on('error', (error) => (this.systemCode = systemCodeOf(error)));
  private systemCode: string | undefined;
  private connected = false;
  private reason: Error | undefined;

  constructor(private readonly clock: Clock) {}

  /** Connects and says HELLO. Gives the agreed version. */
  async greet(config: SamConfig): Promise<string> {
    const credentials = config.user ? { USER: config.user, PASSWORD: config.password ?? '' } : {};
    const hello = formatLine('HELLO VERSION', { MIN: '3.1', MAX: '3.3', ...credentials });
    if (this.socket.destroyed) throw this.failure();
    this.socket.setNoDelay().connect(config.port, config.host, () => (this.connected = true));
    this.write(hello);
    let reply: Line;
    try {
      reply = parseLine(await this.within(LOCAL_REPLY_MS, this.readLine()));
    } catch (error) {
      if (!(error instanceof SamError) || error.kind === 'offline') throw error;
      if (!this.connected) throw noBridgeError(formatBridge(config), this.systemCode);
      throw error.kind === 'silent' ? error : new SamError('not-sam');
    }
    if (reply.words[0] !== 'HELLO' || reply.words[1] !== 'REPLY') throw new SamError('not-sam');
    // SAM has no code for a failed login. Java I2P gives this one, and has no other cause to refuse a valid HELLO.
    if (reply.fields.get('RESULT') === 'I2P_ERROR') throw new SamError('authentication');
    expectOk(reply, 'HELLO');
    return /^\d\.\d{1,2}$/.exec(reply.fields.get('VERSION') ?? '')?.[0] ?? '3.1';
  }

  /** Sends a command and gives its successful reply. i2pd reads one command per TCP read, so await each. */
  async request(verb: string, fields: Fields): Promise<Line> {
    this.write(formatLine(verb, fields));
    const reply = await this.readReply();
    expectOk(reply, verb.slice(0, verb.indexOf(' ')));
    return reply;
  }

  write(line: string): void {
    this.socket.write(`${line}\n`);
  }

  /** The next line that is not a PING. Java I2P ends a session whose PING text does not come back. */
  async readReply(): Promise<Line> {
    for (;;) {
      const text = await this.readLine();
      if (/^PING( |$)/.test(text)) this.write(`PONG${text.slice('PING'.length)}`);
      else if (text !== '') return parseLine(text);
    }
  }

  /** Leaves the socket paused just after the line end. */
  readLine(): Promise<string> {
    const { socket } = this;
    return new Promise((resolve, reject) => {
      if (socket.destroyed) throw this.failure();
      const pieces: Buffer[] = [];
      let length = 0;
      const onClose = (): void => reject(this.failure());
      const onData = (chunk: Buffer): void => {
        const end = chunk.indexOf(LINE_FEED);
        const piece = end < 0 ? chunk : chunk.subarray(0, end);
        length += piece.length;
        if (length > MAX_LINE_BYTES) {
          this.close(new SamError('protocol'));
          return;
        }
        pieces.push(piece);
        if (end < 0) return;
        socket.pause().off('data', onData).off('close', onClose);
        if (end + 1 < chunk.length) socket.unshift(chunk.subarray(end + 1));
        resolve(Buffer.concat(pieces).toString().replace(/\r$/, ''));
      };
      socket.on('data', onData).on('close', onClose).resume();
    });
  }

  /** Closes the socket with `kind` if `work`, which waits on it, takes longer than `ms`. */
  async within<T>(ms: number, work: Promise<T>, kind: 'silent' | 'timeout' = 'silent'): Promise<T> {
    const cancel = this.clock.after(ms, () => this.close(new SamError(kind)));
    return work.finally(cancel);
  }

  /** Runs `work`, and closes the socket if it fails or the signal aborts meanwhile. */
  async guard<T>(signal: AbortSignal, work: () => Promise<T>): Promise<T> {
    const abort = (): void => this.close(signal.reason);
    signal.addEventListener('abort', abort);
    try {
      signal.throwIfAborted();
      return await work();
    } catch (error) {
      this.close(error);
      throw signal.aborted ? signal.reason : error;
    } finally {
      signal.removeEventListener('abort', abort);
    }
  }

  /** Whatever waits on the socket rejects with `reason`. */
  close(reason?: unknown): void {
    if (reason instanceof Error) this.reason ??= reason;
    this.socket.destroy();
  }

  private failure(): Error {
    return this.reason ?? new SamError('closed');
  }
}
