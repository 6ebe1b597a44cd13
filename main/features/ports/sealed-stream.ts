import type { Socket } from 'node:net';
import { Alarm, type Clock, deriveKey, Emitter, hex, seal, unseal } from '../../base';
import type { Address } from '../../sam';
import { frameParts, FrameReader, readFrames, WireError } from '../../streams';
import {
  type Hello,
  MAX_FRAME_BYTES,
  type MessageKind,
  MESSAGES,
  type PortFrame,
  portFrames,
  PREAMBLE,
} from './frames';

/** A stream to a peer that has gone looks open for minutes, so each side says something this often. */
const PING_MS = 30_000;
const SILENCE_MS = 150_000;
/** For the first sealed frame. Java I2P takes up to 60 s to connect. */
const HANDSHAKE_MS = 70_000;

/** For the other side to take our last frames. */
const PARTING_MS = 150_000;
/** Far more than the window lets wait, unless the other side gives credit for what it has not read. */
const MAX_UNSENT_BYTES = 4 * 2 ** 20;

export interface Keys {
  sending: Uint8Array;
  receiving: Uint8Array;
}

export interface Ends {
  caller: { address: Address; nonce: Uint8Array };
  owner: { address: Address; nonce: Uint8Array };
  port: number;
}

/** A key for each direction of one connection, as `side` needs them. */
export function keysFor(secret: Uint8Array, { caller, owner, port }: Ends, side: 'caller' | 'owner'): Keys {
  const keyOf = (sender: string): Uint8Array =>
    deriveKey(
      secret,
      `clove port ${sender} ${port} ${caller.address} ${owner.address} ${hex(caller.nonce)} ${hex(owner.nonce)}`,
    );
  return { sending: keyOf(side), receiving: keyOf(side === 'caller' ? 'owner' : 'caller') };
}

/** A frame is bound to its number, so none can be dropped, repeated or moved unnoticed. */
const numbered = (count: number): Buffer => Buffer.from(String(count));

/** One connection's stream: a hello each way, and then sealed messages. */
export class SealedStream {
  /** The other side has shown that it has the secret. It comes before that first message. */
  readonly proved = new Emitter();
  readonly messages = new Emitter<{ kind: MessageKind; payload: Buffer }>();
  readonly closed = new Emitter();
  isClosed = false;
  private keys: Keys | undefined;
  private counts = { sent: 0, received: 0 };
  private isParting = false;
  private readonly ping: Alarm;
  private readonly silence: Alarm;

  /** `agree` gets the other side's hello, and gives nothing to refuse it. */
  constructor(
    private readonly socket: Socket,
    clock: Clock,
    private readonly agree: (hello: Hello) => Keys | undefined,
  ) {
    this.ping = new Alarm(clock, () => this.send('ping'));
    this.silence = new Alarm(clock, () => this.close());
    this.silence.set(socket.destroyed ? 0 : HANDSHAKE_MS);
    readFrames(socket, new FrameReader(portFrames, MAX_FRAME_BYTES), {
      received: () => undefined,
      frame: (frame) => this.handle(frame),
      failed: () => this.close(),
      ended: () => this.close(),
    });
  }

  sendHello(hello: Hello): void {
    this.write(PREAMBLE, ...frameParts(portFrames, { kind: 'hello', ...hello }));
  }

  send(kind: MessageKind, payload: Uint8Array = Buffer.alloc(0)): void {
    if (!this.keys || this.isClosed) return;
    const plain = Buffer.concat([Buffer.of(MESSAGES.indexOf(kind)), payload]);
    const sealed = seal(this.keys.sending, plain, numbered(this.counts.sent++));
    this.write(...frameParts(portFrames, { kind: 'sealed', sealed }));
    this.ping.set(PING_MS);
    if (this.socket.writableLength > MAX_UNSENT_BYTES) this.close();
  }

  /** Closes it in a while, whatever the other side says meanwhile. */
  part(): void {
    if (this.isParting || this.isClosed) return;
    this.isParting = true;
    this.silence.set(PARTING_MS);
  }

  close(): void {
    if (this.isClosed) return;
    this.isClosed = true;
    this.ping.clear();
    this.silence.clear();
    this.socket.destroy();
    this.closed.emit();
  }

  /** What is written in one turn leaves in one I2P packet. */
  private write(...parts: Uint8Array[]): void {
    const { socket } = this;
    socket.cork();
    for (const part of parts) socket.write(part);
    process.nextTick(() => socket.uncork());
  }

  private handle(frame: PortFrame): void {
    if (this.isClosed) return;
    if (frame.kind === 'hello') {
      this.keys = this.keys ? undefined : this.agree(frame);
      if (!this.keys) throw new WireError('A hello is refused');
      // It shows the other side that we have the secret.
      this.send('ping');
      return;
    }
    const plain = this.keys && unseal(this.keys.receiving, frame.sealed, numbered(this.counts.received++));
    if (!plain) throw new WireError('A frame is forged');
    if (!this.isParting) this.silence.set(SILENCE_MS);
    if (this.counts.received === 1) this.proved.emit();
    const kind = MESSAGES[plain[0] ?? -1];
    if (kind) this.messages.emit({ kind, payload: plain.subarray(1) });
  }
}
