import type { Socket } from 'node:net';
import { Emitter } from '../base';
import type { Destination, DestinationKeys } from './destination';
import { SamError } from './errors';
import type { ExtraSession, IncomingStream } from './network';
import type { Session } from './session';
import { throwawaySession } from './throwaway';

/** With one, all its paths would share a tunnel. More would ask more of the network than I2P's guidance allows an app. */
const TUNNELS = 2;

/** A throwaway session of the same style as `main`, and on the same bridge. */
export class SamExtraSession implements ExtraSession {
  readonly streams = new Emitter<IncomingStream>();
  readonly keys: DestinationKeys;
  readonly ended: AbortSignal;
  private readonly session: Session;
  private built = false;

  constructor(main: Session, published: boolean) {
    const session = throwawaySession({ ...main.options, config: main.config }, { published, quantity: TUNNELS });
    this.session = session;
    this.keys = session.options.keys;
    this.ended = session.signal;
    main.signal.addEventListener('abort', () => this.close(), { signal: this.ended });
    this.open(published).catch((error: unknown) => {
      if (!this.ended.aborted) main.options.log.error('extra destination not opened', error);
      session.close(error);
    });
  }

  get ready(): boolean {
    return this.built && !this.ended.aborted;
  }

  connect(to: Destination, signal: AbortSignal): Promise<Socket> {
    return this.session.connect(to, signal);
  }

  close(): void {
    this.session.close(new SamError('offline'));
  }

  private async open(published: boolean): Promise<void> {
    await this.session.greet();
    await this.session.create();
    if (published) await this.session.listen((stream) => this.streams.emit(stream));
    this.built = true;
  }
}
