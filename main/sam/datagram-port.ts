import { createSocket, type Socket } from 'node:dgram';
import { once } from 'node:events';
import { isIPv6 } from 'node:net';
import { CloveError, phrase } from '../base';
import type { Log } from '../base';
import { type Destination, destinationSchema, MAX_DESTINATION_CHARS } from './destination';
import { SamError } from './errors';
import type { Datagram } from './network';

export const MAX_DATAGRAM_BYTES = 31_744;
/** Holds a burst of a few thousand datagrams while the process is busy. The system may grant less. */
const RECEIVE_BUFFER_BYTES = 4 * 1024 * 1024;
/** macOS refuses a datagram that is larger than the send buffer, which has 9 KiB there at first. */
const SEND_BUFFER_BYTES = 64 * 1024;
const MIN_DESTINATION_CHARS = 516;
const MAX_HEADER_BYTES = MAX_DESTINATION_CHARS + ' FROM_PORT=65535 TO_PORT=65535\n'.length;

/** A forwarded datagram: the sender's destination, on Java I2P followed by ports, a line end and the payload. */
export function parseDatagram(packet: Buffer): Datagram | undefined {
  const head = packet.subarray(0, MAX_HEADER_BYTES);
  const end = head.indexOf('\n');
  if (end < MIN_DESTINATION_CHARS) return undefined;
  const text = /^[\w~-]{516,}={0,2}(?= |$)/.exec(head.toString('latin1', 0, end))?.[0];
  const from = text === undefined ? undefined : destinationSchema.safeParse(text).data;
  return from && { from, payload: packet.subarray(end + 1) };
}

export interface DatagramRoute {
  /** Our IP address as the bridge sees it. */
  localHost: string;
  bridgeHost: string;
  bridgePort: number;
  sessionId: string;
}

/** The UDP socket of one session. */
export class DatagramPort {
  private readonly socket: Socket;
  private closed = false;

  constructor(
    private readonly route: DatagramRoute,
    receive: (datagram: Datagram) => void,
    log: Log,
  ) {
    this.socket = createSocket(isIPv6(route.localHost) ? 'udp6' : 'udp4');
    this.socket.on('error', (error) => log.error('SAM datagram socket failed', error));
    this.socket.on('listening', () => {
      try {
        if (this.socket.getSendBufferSize() < SEND_BUFFER_BYTES) this.socket.setSendBufferSize(SEND_BUFFER_BYTES);
        this.socket.setRecvBufferSize(RECEIVE_BUFFER_BYTES);
      } catch (error) {
        // Linux grants what it can, but the BSDs refuse a size above their limit.
        log.error('SAM datagram buffer stays small', error);
      }
    });
    this.socket.on('message', (packet, sender) => {
      if (this.closed || sender.address !== route.bridgeHost) return;
      const datagram = parseDatagram(packet);
      if (datagram) receive(datagram);
    });
  }

  /** Gives the port to which the bridge should forward. */
  async bind(signal: AbortSignal): Promise<number> {
    try {
      await once(this.socket.bind(0, this.route.localHost), 'listening', { signal });
    } catch (cause) {
      signal.throwIfAborted();
      throw new SamError('udp', undefined, { cause });
    }
    return this.socket.address().port;
  }

  /** i2pd takes only a full destination here, not a b32 address. */
  send(to: Destination, payload: Uint8Array): void {
    if (payload.length > MAX_DATAGRAM_BYTES)
      throw new CloveError('too-large', phrase('sam.datagramTooLarge', { limit: MAX_DATAGRAM_BYTES }));
    if (this.closed) return;
    const { sessionId, bridgePort, bridgeHost } = this.route;
    this.socket.send(Buffer.concat([Buffer.from(`3.0 ${sessionId} ${to}\n`), payload]), bridgePort, bridgeHost);
  }

  close(): void {
    if (this.closed) return;
    this.closed = true;
    // Node sends on a later tick, and would drop what was sent just before.
    setImmediate(() => this.socket.close());
  }
}
