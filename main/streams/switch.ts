import type { Socket } from 'node:net';
import { type Clock, Emitter, type Source } from '../base';
import { type Address, addressOf, type IncomingStream } from '../sam';

/** For a stream's first bytes, which may have to be sent again several times. */
const PREAMBLE_MS = 60_000;
/** For each peer, streams that have yet to say what they are. */
const MAX_UNDECIDED = 128;

/** A protocol that shares the main destination's streams with the chunks. */
export interface SideProtocol {
  /** What its streams start with. */
  preamble: Buffer;
  admits(peer: Address): boolean;
  /** Takes over a paused socket, with nothing of it consumed. */
  serve(peer: Address, socket: Socket): void;
}

/** Tells incoming streams apart by their first bytes. Nothing is read from a peer whom no side protocol admits. */
export class StreamSwitch {
  /** The streams of no side protocol. */
  readonly rest = new Emitter<IncomingStream>();
  private readonly protocols: SideProtocol[] = [];
  private readonly undecided = new Map<Socket, Address>();

  constructor(
    streams: Source<IncomingStream>,
    private readonly clock: Clock,
  ) {
    streams.on((stream) => this.accept(stream));
  }

  handle(protocol: SideProtocol): void {
    this.protocols.push(protocol);
  }

  private accept(stream: IncomingStream): void {
    const { socket } = stream;
    const peer = addressOf(stream.from);
    const candidates = this.protocols.filter((protocol) => protocol.admits(peer));
    if (candidates.length === 0) {
      this.rest.emit(stream);
      return;
    }
    const waiting = [...this.undecided.values()].filter((each) => each === peer).length;
    if (socket.destroyed || waiting >= MAX_UNDECIDED) return void socket.destroy();

    let head = Buffer.alloc(0);
    const cancel = this.clock.after(PREAMBLE_MS, () => socket.destroy());
    const leave = (): void => {
      cancel();
      this.undecided.delete(socket);
      socket.pause().off('data', look).off('close', leave);
    };
    const look = (data: Buffer): void => {
      head = Buffer.concat([head, data]);
      if (candidates.some(({ preamble }) => head.length < preamble.length)) return;
      leave();
      socket.unshift(head);
      const protocol = candidates.find(({ preamble }) => preamble.equals(head.subarray(0, preamble.length)));
      if (protocol) protocol.serve(peer, socket);
      else this.rest.emit(stream);
    };
    this.undecided.set(socket, peer);
    socket.on('data', look).on('close', leave).resume();
  }
}
