import { Alarm, phrase, RateLimit } from '../../base';
import type { Clock, Log } from '../../base';
import type { Link } from '../../link';
import type { Address } from '../../sam';
import type { Store, Tx } from '../../store';
import type { DirectChats } from '../chat';
import { depositFrame, resultFrame } from './frames';
import { REDEPOSIT_MS } from './limits';
import type { Routes } from './routes';
import type { Route } from './tables';
import { isRecent } from './time';

/** Lets a contact who is online answer a greeting first, and gathers a few messages into one parcel. */
const GATHER_MS = 2000;

/** The wait for a deposit's result, and after a refusal. */
const RETRY_MS = 30 * 60 * 1000;
/** A mailbox can replay a report of a gap, and each one makes us leave everything again. */
const GAPS_PER_SECOND = 1 / 60;
const GAP_BURST = 5;

export interface ClientDeps {
  store: Store;
  link: Link;
  chats: Pick<DirectChats, 'notice'>;
  clock: Clock;
  log: Log;
}

/** Leaves parcels for absent contacts, and opens those left for us. The link keeps every event until it is confirmed. */
export class MailboxClient {
  private readonly alarm: Alarm;
  private readonly gaps: RateLimit;
  private running = true;

  constructor(
    private readonly options: ClientDeps,
    private readonly routes: Routes,
  ) {
    const { link, clock } = options;
    this.alarm = new Alarm(clock, () => this.round());
    this.gaps = new RateLimit(clock, GAPS_PER_SECOND, GAP_BURST);

    link.handle(resultFrame, { receive: (tx, { peer, body }) => this.conclude(tx, peer, body) });
    // Leaving everything afresh takes the place of the parcel that holds what was destroyed.
    link.handleRecall(async (tx, contact) => {
      const route = routes.records.within(tx, contact)?.value;
      if (route?.left ?? route?.deposit)
        await routes.records.patch(tx, contact, { left: undefined, deposit: undefined });
    });
    link.outboxChanged.on((peer) => routes.records.get(peer) && this.roundWithin(GATHER_MS));
    link.presenceChanged.on(
      (peer) => (routes.records.get(peer) ?? link.hasRole(peer, 'mailbox')) && this.roundWithin(GATHER_MS),
    );
    routes.records.changed.on(() => this.roundWithin(GATHER_MS));
  }

  stop(): void {
    this.running = false;
    this.alarm.clear();
  }

  private roundWithin(ms: number): void {
    if (this.running) this.alarm.setWithin(ms);
  }

  private round(): void {
    const { store, log } = this.options;
    const routes = this.routes.records.all();
    for (const { contact } of routes.filter((route) => this.plan(route))) {
      store.write((tx) => this.deposit(tx, contact)).catch((error: unknown) => log.error('parcel not left', error));
    }
    if (routes.length > 0) this.roundWithin(RETRY_MS);
  }

  /** Where the next parcel goes and what it follows, if one is due. */
  private plan({
    contact,
    deposit,
    refusedAt,
    left,
    receipt,
  }: Route): { mailbox: Address; after: number; replace: boolean } | undefined {
    const { link, clock } = this.options;
    const mailbox = this.routes.through(contact);
    if (!mailbox || link.presenceOf(contact) === 'online' || isRecent(clock, refusedAt, RETRY_MS)) return undefined;
    if (deposit?.mailbox === mailbox && isRecent(clock, deposit.at, RETRY_MS)) return undefined;
    const { confirmed, queued } = link.parcels.span(contact);
    const continues = left?.mailbox === mailbox && left.through > confirmed && isRecent(clock, left.at, REDEPOSIT_MS);
    const after = continues ? left.through : confirmed;
    return queued > after || receipt !== 'none' ? { mailbox, after, replace: !continues } : undefined;
  }

  private async deposit(tx: Tx, contact: Address): Promise<void> {
    const { link, clock } = this.options;
    const { records, keys } = this.routes;
    const route = records.within(tx, contact)?.value;
    const plan = route && this.plan(route);
    if (!route?.theirKey || !plan) return;
    const { mailbox, after, replace } = plan;
    if (link.hasRoom(tx, contact)) await keys.renew(tx, contact, route.keyDelivered);
    const parcel = await link.parcels.pack(tx, contact, route.theirKey.bundle, { after, gap: route.receipt === 'gap' });
    if (!parcel) return;
    const id = await link.send(tx, mailbox, depositFrame, {
      to: contact,
      replace,
      key: route.theirKey.key,
      data: parcel.data,
    });
    const deposit = { id, mailbox, after, through: parcel.through, at: clock.wall() };
    await records.patch(tx, contact, { deposit, left: replace ? undefined : route.left, receipt: 'none' });
  }

  private async conclude(
    tx: Tx,
    mailbox: Address,
    { to, deposit: id, result }: { to: Address; deposit: string; result: string },
  ): Promise<void> {
    const { link, chats, clock } = this.options;
    const { records } = this.routes;
    const route = records.within(tx, to)?.value;
    if (route?.deposit?.id !== id || route.deposit.mailbox !== mailbox) return;
    const { after, through, at } = route.deposit;
    if (result === 'stored') {
      await link.parcels.deposited(tx, to, after, through);
      await records.patch(tx, to, {
        deposit: undefined,
        refusedAt: undefined,
        toldFull: false,
        left: { through, mailbox, at: route.left?.at ?? at },
      });
      tx.onCommit(() => this.roundWithin(0));
      return;
    }
    const tellsFull = result === 'full' && through > after && !route.toldFull;
    await records.patch(tx, to, { deposit: undefined, refusedAt: clock.wall(), toldFull: tellsFull || route.toldFull });
    if (tellsFull) await chats.notice(tx, to, phrase('mailbox.full', { whose: this.routes.whose(mailbox) }));
  }

  async open(tx: Tx, { from, key, data }: { from: Address; key: number; data: Uint8Array }): Promise<void> {
    const { link } = this.options;
    const { records, keys } = this.routes;
    const secrets = link.peers.has(tx, from, 'contact') ? await keys.secrets(tx, from, key) : undefined;
    const opened = secrets && (await link.parcels.unpack(tx, from, secrets, data));
    const route = records.within(tx, from)?.value;
    if (!opened || !route) return;
    await records.patch(tx, from, {
      // They have been collecting, so there is room again.
      refusedAt: undefined,
      receipt: opened.missing ? 'gap' : opened.events ? 'due' : route.receipt,
      ...(opened.gap && this.gaps.take() && { left: undefined, deposit: undefined }),
    });
    tx.onCommit(() => link.probe(from));
  }
}
