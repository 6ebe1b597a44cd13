import { closest, CloveError, phrase, type Random, type Source } from '../../base';
import { addressOf, createKeys, destinationOf, LEASE_SET_KEY_BYTES } from '../../sam';
import { Mirror, type Reader, type Row, type SteadyClock, type Store, type Tx } from '../../store';
import { pickById } from './by-id';
import { MAX_ENDED_SHARES, MAX_OPEN_LINKS } from './limits';
import { newId, newSecret } from './secrets';
import { type LinkRecord, linkTable, shareSlots } from './tables';

type Cause = NonNullable<LinkRecord['closed']>;
export type NewLink = Pick<LinkRecord, 'name' | 'share' | 'inbox'> & { expiresInSeconds: number | undefined };

/** A record with nothing left by which the link could be opened again. */
function closedRecord({ share, ...record }: LinkRecord, closed: Cause): LinkRecord {
  const ended = share && { ...share, drop: undefined, copy: undefined, taken: undefined };
  return { ...record, access: undefined, expiry: undefined, closed, share: ended };
}

/** A share's files are on the old machine, and it may have closed since the backup. Call it before the links load. */
export async function closeRestoredShares(tx: Tx): Promise<void> {
  for (const { id, value } of await tx.list(linkTable)) {
    if (!value.share || !value.access) continue;
    await tx.update(linkTable, id, closedRecord(value, 'restored'));
    await shareSlots.erase(tx, id);
  }
}

export interface LinkRecordsDeps {
  store: Store;
  steady: SteadyClock;
  random: Random;
}

/** Every link of the profile, open or closed. */
export class LinkRecords {
  readonly changed: Source<{ key: string }>;
  private readonly rows = new Mirror(linkTable);

  constructor(private readonly deps: LinkRecordsDeps) {
    this.changed = this.rows.changed;
    deps.steady.handleAbsence(async (tx, ms) => {
      for (const { id, expiry } of this.rows.allWithin(tx))
        if (expiry)
          await this.rows.patch(tx, id, { expiry: { at: expiry.at + (expiry.inDoubt ? ms : 0), inDoubt: false } });
    });
  }

  load(reader: Reader): Promise<void> {
    return this.rows.load(reader);
  }

  get(id: string): LinkRecord | undefined {
    return this.rows.get(id);
  }

  within(job: Reader, id: string): Row<LinkRecord> | undefined {
    return this.rows.within(job, id);
  }

  all(): LinkRecord[] {
    return this.rows.all();
  }

  /** By its id, its URL or its name. An open link's name wins over a closed one's. */
  resolve(given: string): LinkRecord {
    const all = this.all();
    const byUrl = all.filter(({ address }) => given.toLowerCase().includes(address));
    const named = closest(all, given);
    const matches = [byUrl, named.filter(({ access }) => access), named].find((each) => each.length > 0);
    return pickById(all, given, 'link', matches);
  }

  assertRoom(links: readonly LinkRecord[] = this.all()): void {
    if (links.filter(({ access }) => access).length < MAX_OPEN_LINKS) return;
    throw new CloveError('refused', phrase('web.tooManyLinks', { limit: MAX_OPEN_LINKS }));
  }

  async add(tx: Tx, { expiresInSeconds, ...link }: NewLink): Promise<Row<LinkRecord>> {
    const { steady, random } = this.deps;
    const others = this.rows.allWithin(tx);
    this.assertRoom(others);
    for (const { id } of others.filter(({ share, closed }) => share && closed).slice(0, -MAX_ENDED_SHARES))
      await this.remove(tx, id);
    const keys = createKeys(random);
    const now = steady.wall();
    return this.rows.save(tx, {
      ...link,
      ...{ id: newId(random), at: steady.shown(now), address: addressOf(destinationOf(keys)) },
      access: { keys, leaseSetKey: random(LEASE_SET_KEY_BYTES), secret: newSecret(random) },
      expiry:
        expiresInSeconds === undefined ? undefined : { at: now + expiresInSeconds * 1000, inDoubt: steady.inDoubt },
    });
  }

  patch(tx: Tx, id: string, change: Partial<LinkRecord>): Promise<void> {
    return this.rows.patch(tx, id, change);
  }

  async close(tx: Tx, id: string, cause: Cause): Promise<void> {
    const row = this.within(tx, id);
    if (!row?.value.access) return;
    await shareSlots.erase(tx, row.id);
    await this.rows.save(tx, closedRecord(row.value, cause));
  }

  async remove(tx: Tx, id: string): Promise<void> {
    const row = this.within(tx, id);
    if (!row) return;
    await shareSlots.erase(tx, row.id);
    await this.rows.delete(tx, id);
  }
}
