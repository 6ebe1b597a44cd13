import { Alarm, type Cancel, Chore, Emitter, type Unsubscribe } from '../../base';
import type { SteadyClock } from '../../store';
import { LinkServer } from './http/server';
import { InboxSite, type InboxSiteDeps } from './inbox/site';
import { MAX_OPEN_LINKS } from './limits';
import { LinkSession, type LinkSessionDeps, type Reach } from './link-session';
import { type ShareActivity, ShareSite, type ShareSiteDeps } from './share/site';
import type { LinkRecord } from './tables';

/** After its one download a share still answers for so long, but only to resume that download. */
const GRACE_MS = 10 * 60_000;
const REPORT_MS = 500;
/** Timers stand still while the machine sleeps, and the time by which links expire does not. */
const EXPIRY_CHECK_MS = 10_000;

export type OpenLinksDeps = LinkSessionDeps & ShareSiteDeps & InboxSiteDeps & { steady: SteadyClock };

/** What is known of a link besides its record. */
export interface LiveLink {
  reach: Reach;
  share: ShareActivity | undefined;
  arriving: number;
}

interface Running {
  session: LinkSession;
  server: LinkServer;
  site: ShareSite | InboxSite;
  /** The sealed copy that a share reads, which outlasts its record during the grace. */
  copy: string | undefined;
  reporter: Alarm;
  grace?: Cancel;
}

/** Runs a session and a server for each link that is open, and closes those whose time is up. */
export class OpenLinks {
  /** Emits a link's id. */
  readonly changed = new Emitter<string>();
  private readonly running = new Map<string, Running>();
  private readonly ending = new Set<Promise<void>>();
  private readonly expiry: Chore;
  /** The links from before this start. */
  private earlier = new Set<string>();
  private subscriptions: Unsubscribe[] = [];

  constructor(private readonly deps: OpenLinksDeps) {
    this.expiry = new Chore(deps.clock, () => this.expire());
  }

  start(): void {
    const { records } = this.deps;
    this.subscriptions = [records.changed.on(({ key }) => this.follow(key))];
    this.earlier = new Set(records.all().map(({ id }) => id));
    this.expiry.start();
    for (const { id } of records.all()) this.follow(id);
  }

  liveOf(id: string): LiveLink {
    const { session, site } = this.running.get(id) ?? {};
    return {
      reach: session?.reach ?? 'offline',
      share: site instanceof ShareSite ? site.activity : undefined,
      arriving: site instanceof InboxSite ? site.arriving : 0,
    };
  }

  /** Resolves once the links that have closed do no more work. */
  async settled(): Promise<void> {
    await Promise.all(this.ending);
  }

  stop(): Promise<void> {
    this.expiry.stop();
    for (const unsubscribe of this.subscriptions) unsubscribe();
    for (const id of this.running.keys()) this.end(id);
    return this.settled();
  }

  /** While the length of an absence is in doubt, a link from before it may have expired. */
  private mayServe({ access, expiry }: LinkRecord): boolean {
    const { steady } = this.deps;
    return access !== undefined && (!expiry || (expiry.at > steady.wall() && (expiry.inDoubt || !steady.inDoubt)));
  }

  private follow(id: string): void {
    const { records } = this.deps;
    const record = records.get(id);
    const running = this.running.get(id);
    if (record && this.mayServe(record)) {
      if (!running) this.begin(record);
    } else if (running && record?.closed === 'taken') {
      if (!running.grace) this.endAfterGrace(id, running);
    } else if (running) this.end(id);
    if (record?.expiry) this.expiry.runWithin(0);
    this.changed.emit(id);
  }

  private endAfterGrace(id: string, running: Running): void {
    running.grace = this.deps.clock.after(GRACE_MS, () => {
      if (this.liveOf(id).share?.running.length) this.endAfterGrace(id, running);
      else this.end(id);
    });
  }

  private begin(record: LinkRecord): void {
    const { deps } = this;
    const { id, access, share, inbox } = record;
    if (!access) return;
    const drop = share?.drop;
    const site = drop
      ? new ShareSite(deps, { ...record, access, share: { ...share, drop } })
      : inbox && new InboxSite(deps, { ...record, access, inbox });
    if (!site) return;
    for (const [other, { grace }] of this.running) if (grace && this.running.size >= MAX_OPEN_LINKS) this.end(other);
    const server = new LinkServer(site, access.secret, deps);
    const session = new LinkSession(deps, access, this.earlier.has(id), (stream) => {
      const current = deps.records.get(id);
      if (current?.access && !this.mayServe(current)) stream.socket.destroy();
      else server.accept(stream);
    });
    const reporter = new Alarm(deps.clock, () => {
      this.changed.emit(id);
      if (this.liveOf(id).share?.running.length) reporter.set(REPORT_MS);
    });
    site.changed.on(() => this.running.has(id) && reporter.setWithin(REPORT_MS));
    session.changed.on(() => this.changed.emit(id));
    this.running.set(id, { session, server, site, reporter, copy: share?.copy?.id });
  }

  private end(id: string): void {
    const { records, stock, log } = this.deps;
    const running = this.running.get(id);
    if (!running) return;
    const { session, server, site, copy, reporter, grace } = running;
    this.running.delete(id);
    grace?.();
    reporter.clear();
    const ending = server
      .stop()
      .then(() => site.stop())
      .then(() => copy !== undefined && !records.get(id)?.access && stock.remove([copy]))
      .catch((error: unknown) => log.error('a link did not stop', error))
      .then(() => void this.ending.delete(ending));
    this.ending.add(ending);
    session.close();
  }

  private expire(): void {
    const { records, steady, store, log } = this.deps;
    for (const { id, expiry } of records.all()) {
      if (!expiry) continue;
      const leftMs = expiry.at - steady.wall();
      this.expiry.runWithin(leftMs > 0 ? Math.min(leftMs, EXPIRY_CHECK_MS) : EXPIRY_CHECK_MS);
      if (leftMs > 0) continue;
      store
        .write((tx) => records.close(tx, id, 'expired'))
        .catch((error: unknown) => {
          this.end(id);
          log.error('expiry not saved', error);
        });
    }
  }
}
