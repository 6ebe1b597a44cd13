import { Chore, sameBytes } from '../base';
import type { Address } from '../sam';
import type { Tx } from '../store';
import type { LinkContext } from './context';
import { keysTable } from './tables';
import type { Keys } from './tables';

/** A session is renewed this long after its first loss. Sooner would cost a lossy path a key agreement too often. */
export const RENEW_AFTER_MS = 10 * 60_000;
/** If no new session has begun this much later, the old one is destroyed all the same. */
export const RENEW_WITHIN_MS = 2 * 60_000;
/** Timers stand still while the machine sleeps. */
const RECHECK_MS = 60_000;

/**
 * A ratchet keeps the key of each message that never arrived, in case it still does. The link sends such a message's
 * events again under a new key, so the old one can only open a recording. Ending the session destroys it.
 */
export class Renewal {
  readonly chore: Chore;

  constructor(
    private readonly context: LinkContext,
    private readonly renew: (peer: Address) => void,
  ) {
    this.chore = new Chore(context.clock, () => this.review());
    context.keys.changed.on(({ after }) => {
      if (after?.current?.lossAt !== undefined) this.chore.runWithin(RECHECK_MS);
    });
  }

  private review(): void {
    const { keys, steady } = this.context;
    const now = steady.wall();
    for (const each of keys.all()) {
      const lossAt = each.current?.lossAt;
      if (lossAt === undefined) continue;
      const overdue = now - lossAt - RENEW_AFTER_MS;
      if (overdue >= RENEW_WITHIN_MS) this.destroy(each);
      else if (overdue >= 0) this.renew(each.address);
      this.chore.runWithin(RECHECK_MS);
    }
  }

  private destroy({ address, current: old }: Keys): void {
    const { store, keys, log } = this.context;
    store
      .write(async (tx) => {
        const current = keys.within(tx, address)?.value.current;
        if (!current || !old || !sameBytes(current.id, old.id)) return;
        await keys.patch(tx, address, { current: undefined });
        tx.scrub();
        tx.onCommit(() => this.renew(address));
      })
      .catch((error: unknown) => log.error('old session not destroyed', error));
  }
}

/** Format 1 did not note losses, so any of its sessions may hold such keys. */
export async function presumeLosses(tx: Tx, now: number): Promise<void> {
  for (const { id, value } of await tx.list(keysTable))
    if (value.current) await tx.update(keysTable, id, { ...value, current: { ...value.current, lossAt: now } });
}
