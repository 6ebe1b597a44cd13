import type { Socket } from 'node:net';
import { Emitter, nextOf, sleep, until } from '../base';
import { addressOf, type Destination, type DestinationKeys } from './destination';
import { SamError } from './errors';
import type { ExtraSession, ExtraUse, IncomingStream } from './network';
import type { Session } from './session';
import { sideSession } from './side-session';

/** With one, all its paths would share a tunnel. More would ask more of the network than I2P's guidance allows an app. */
const TUNNELS = 2;

/** Between closing its streams and closing it. See `Session.closeStreams`. */
const STREAMS_NOTICE_MS = 1500;

/** A witness's call that has not arrived by then has gone to old tunnels, which it would go on calling. */
const CALL_MS = 20_000;

/** A further session on the same bridge as `main`. It has only streams, since Java I2P publishes every PRIMARY one. */
export class SamExtraSession implements ExtraSession {
  readonly streams = new Emitter<IncomingStream>();
  readonly keys: DestinationKeys;
  readonly ended: AbortSignal;
  private readonly session: Session;
  private readonly called = new Emitter();
  private readonly isOnI2pd: boolean;
  private witness: Destination | undefined;
  private readonly opened: Promise<void>;
  private stage: 'building' | 'ready' | 'closing' = 'building';

  constructor(main: Session, { published, lasting }: ExtraUse) {
    const session = sideSession(
      { ...main.options, config: main.config, style: 'STREAM' },
      { published, quantity: TUNNELS, lasting },
    );
    this.session = session;
    this.isOnI2pd = main.options.style === 'DATAGRAM';
    this.keys = session.options.keys;
    this.ended = session.signal;
    main.signal.addEventListener('abort', () => session.close(new SamError('offline')), { signal: this.ended });
    this.opened = this.open(published);
    this.opened.catch((error: unknown) => {
      if (!this.ended.aborted) main.options.log.error('extra destination not opened', error);
      session.close(error);
    });
  }

  get ready(): boolean {
    return this.stage === 'ready' && !this.ended.aborted;
  }

  whenReady(signal: AbortSignal): Promise<void> {
    return until(this.opened, signal);
  }

  lookup(name: string, signal: AbortSignal): Promise<Destination | undefined> {
    return this.session.lookups.lookup(name, signal);
  }

  /**
   * i2pd asks the network even for its own addresses, but may be given the last session's tunnels, and lets no destination
   * call itself. Java I2P answers from its own list and keeps a witness's call inside the router, so nothing more can be learnt.
   */
  async isReachable(beenUsed: boolean, signal: AbortSignal): Promise<boolean> {
    const { destination, options, config } = this.session;
    const isListed = (await this.lookup(addressOf(destination), signal)) !== undefined;
    if (!isListed || !beenUsed || !this.isOnI2pd) return isListed;
    const witness = sideSession({ ...options, config });
    this.witness = witness.destination;
    const isCalled = nextOf(this.called, witness.signal).then(
      () => true,
      () => false,
    );
    const call = async (): Promise<void> => {
      await witness.greet();
      await witness.create();
      // i2pd sends nothing until there is something to send.
      (await witness.connect(destination, witness.signal)).write('\n');
      await sleep(options.clock, CALL_MS, witness.signal);
    };
    const failed = call().catch(() => undefined);
    return witness.closeAfter(signal, async () => (await Promise.race([isCalled, failed])) === true);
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
    if (published) await this.session.listen((stream) => this.accept(stream));
    if (this.stage === 'building') this.stage = 'ready';
  }

  private accept(stream: IncomingStream): void {
    this.called.emit();
    if (this.ready && stream.from !== this.witness) this.streams.emit(stream);
    else stream.socket.destroy();
  }
}
