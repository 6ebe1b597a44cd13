import type { Clock } from '../../base';
import type { BundleSecrets, Link } from '../../link';
import type { Address } from '../../sam';
import type { Reader, Tx } from '../../store';
import { keyFrame } from './frames';
import { keyringsTable } from './tables';
import { isRecent } from './time';

const ROTATION_MS = 7 * 24 * 60 * 60 * 1000;
/** Five weeks' worth, which outlasts the oldest parcel that a mailbox keeps. */
const KEYS_KEPT = 6;

/** The bundles that contacts seal parcels for us with. Discarding the old ones is what gives parcels forward secrecy. */
export class ParcelKeys {
  constructor(
    private readonly link: Link,
    private readonly clock: Clock,
  ) {}

  /** Sends a contact a first key, or a new one if they have the last and it is old. Otherwise does nothing. */
  async renew(tx: Tx, contact: Address, delivered: number, force: boolean = false): Promise<void> {
    const keys = (await tx.find(keyringsTable, contact))?.value.keys ?? [];
    const [last] = keys;
    const now = this.clock.wall();
    if (last && !force && (delivered < last.key || isRecent(this.clock, last.madeAt, ROTATION_MS))) return;
    const key = (last?.key ?? 0) + 1;
    const { bundle, secrets } = this.link.parcels.createBundle();
    await tx.put(keyringsTable, { contact, keys: [{ key, secrets, madeAt: now }, ...keys].slice(0, KEYS_KEPT) });
    await this.link.send(tx, contact, keyFrame, { key, bundle });
    if (keys.length >= KEYS_KEPT) tx.scrub();
  }

  /** After our keys for a contact were lost. A new one makes them leave their parcels afresh. */
  async renewIfMissing(tx: Tx, contact: Address): Promise<void> {
    if (!(await tx.find(keyringsTable, contact))) await this.renew(tx, contact, 0);
  }

  async secrets(reader: Reader, contact: Address, key: number): Promise<BundleSecrets | undefined> {
    return (await reader.find(keyringsTable, contact))?.value.keys.find((held) => held.key === key)?.secrets;
  }

  async forget(tx: Tx, contact: Address): Promise<void> {
    const row = await tx.find(keyringsTable, contact);
    if (row) await tx.delete(keyringsTable, row.id);
  }
}
