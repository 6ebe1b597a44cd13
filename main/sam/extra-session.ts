import type { Socket } from 'node:net';
import { Emitter } from '../base';
import type { Destination, DestinationKeys } from './destination';
import { SamError } from './errors';
import type { ExtraSession, IncomingStream } from './network';
import type { Session } from './session';
import { throwawaySession } from './throwaway';

/** With one, all its paths would share a tunnel. More would ask more of the network than I2P's guidance allows an app. */
const TUNNELS = 2;

/** Between closing its streams and closing it. See `Session.closeStreams`. */
const STREAMS_NOTICE_MS = 1500;

/** A throwaway session on the same bridge as `main`. It has only streams, since Java I2P publishes every PRIMARY one. */
export class SamExtraSession implements ExtraSession {
  readonly streams = new Emitter<IncomingStream>();
  readonly keys: DestinationKeys;
  readonly ended: AbortSignal;
  private readonly session: Session;
  private stage: 'building' | 'ready' | 'closing' = 'building';

  constructor(main: Session, published: boolean) {
    const session = throwawaySession(
      { ...main.options, config: main.config, style: 'STREAM' },
      { published, quantity: TUNNELS },
    );
    this.session = session;
    this.keys = session.options.keys;
    this.ended = session.signal;
    main.signal.addEventListener('abort', () => session.close(new SamError('offline')), { signal: this.ended });
    this.open(published).catch((error: unknown) => {
      if (!this.ended.aborted) main.options.log.error('extra destination not opened', error);
      session.close(error);
    });
  }

  get ready(): boolean {
    return this.stage === 'ready' && !this.ended.aborted;
  }

  async connect(to: Destination, signal: AbortSignal): Promise<Socket> {
    const socket = await this.session.connect(to, signal);
    return this.ready ? socket : socket.destroy();
  }

  close(): void {
    if (this.stage === 'closing') return;
    this.stage = 'closing';
    void this.session.closeStreams(STREAMS_NOTICE_MS).then(() => this.session.close(new SamError('offline')));
  }

  private async open(published: boolean): Promise<void> {
    await this.session.greet();
    await this.session.create();
    if (published)
      await this.session.listen((stream) => (this.ready ? this.streams.emit(stream) : void stream.socket.destroy()));
    if (this.stage === 'building') this.stage = 'ready';
  }
}
