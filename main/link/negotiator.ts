import { Alarm, RateLimit } from '../base';
import type { Address, Destination } from '../sam';
import type { Tx } from '../store';
import type { LinkContext } from './context';
import type { Handshake } from './handshake';
import type { RoundTrip } from './round-trip';
import { answer, offer, takeAnswer } from './sessions';

/** Each repair costs a key agreement, so a peer or a replay must not be able to cause them freely. */
const REPAIRS_PER_SECOND = 1 / 30;
const REPAIR_BURST = 2;
/** An acceptance that goes unanswered this often may be for a withdrawn request, so we also ask for ourselves. */
const ANSWERS_BEFORE_OFFERING = 4;
const LOOKUP_TIMEOUT_MS = 60_000;

export interface NegotiatorPort {
  send(datagram: Uint8Array): void;
  probe(): void;
  isOnline(): boolean;
  isRunning(): boolean;
}

/** Gets one peer's destination and session, and a new session when the old one breaks. */
export class Negotiator {
  private readonly repairs: RateLimit;
  private readonly retry: Alarm;
  private retries = 0;
  private wantsRepair = false;
  private lookup: AbortController | undefined;

  constructor(
    private readonly context: LinkContext,
    private readonly address: Address,
    private readonly roundTrip: RoundTrip,
    private readonly port: NegotiatorPort,
  ) {
    this.repairs = new RateLimit(context.clock, REPAIRS_PER_SECOND, REPAIR_BURST);
    this.retry = new Alarm(context.clock, () => this.resume());
  }

  /** Sends an absent peer one datagram, taking turns among those that it might be waiting for. */
  call(attempt: number): void {
    if (!this.context.peers.get(this.address)?.destination) {
      this.find();
      return;
    }
    const keys = this.context.keys.get(this.address);
    const [latest] = keys?.answers ?? [];
    const offerTurn = attempt % 2 === 1;
    if (keys?.current && !(keys.offer && offerTurn)) this.port.probe();
    else if (!keys?.current && latest && (attempt < ANSWERS_BEFORE_OFFERING || !offerTurn))
      this.port.send(latest.datagram);
    else this.run((tx) => offer(this.context, tx, this.address));
  }

  receive(from: Destination, handshake: Handshake): void {
    const { context, address } = this;
    this.run(async (tx) => {
      if (!context.peers.within(tx, address)?.value.destination)
        await context.peers.patch(tx, address, { destination: from });
      if (handshake.type === 'answer') await takeAnswer(context, tx, address, handshake);
      return handshake.type === 'offer' ? answer(context, tx, address, handshake) : undefined;
    });
  }

  repair(): void {
    this.wantsRepair = true;
    if (!this.retry.isSet) this.resume();
  }

  /** Carries on with a repair that is wanted or under way. While the peer is absent, the calls carry the offer. */
  resume(): void {
    if (!this.port.isRunning()) return;
    const offered = this.context.keys.get(this.address)?.offer !== undefined;
    if (offered ? !this.port.isOnline() : !this.wantsRepair) return;
    if (!offered && !this.repairs.take()) {
      this.retry.set(this.repairs.wait());
      return;
    }
    this.retry.set(this.roundTrip.backedOff(this.retries++));
    this.run((tx) => offer(this.context, tx, this.address));
  }

  sessionBegan(): void {
    this.wantsRepair = false;
    this.retries = 0;
    this.retry.clear();
  }

  stop(): void {
    this.retry.clear();
    this.lookup?.abort();
  }

  private find(): void {
    if (this.lookup) return;
    const { network, store, peers, clock, log } = this.context;
    const lookup = (this.lookup = new AbortController());
    const cancel = clock.after(LOOKUP_TIMEOUT_MS, () => lookup.abort());
    const save = async (destination: Destination | undefined): Promise<void> => {
      if (!destination) return;
      await store.write((tx) => peers.patch(tx, this.address, { destination }));
      if (peers.get(this.address)?.destination) this.call(0);
    };
    network
      .lookup(this.address, lookup.signal)
      .then(save)
      .catch((error: unknown) => {
        if (!lookup.signal.aborted) log.error('look-up failed', error);
      })
      .finally(() => {
        cancel();
        this.lookup = undefined;
      });
  }

  /** Runs a step of the handshake, and sends the datagram that it gives once the step is on disk. */
  private run(step: (tx: Tx) => Promise<Uint8Array | undefined>): void {
    const { store, log } = this.context;
    store
      .write(step)
      .then((datagram) => datagram && this.port.send(datagram))
      .catch((error: unknown) => log.error('handshake not saved', error));
  }
}
