import { decode, deriveKey, hex } from '../../base';
import type { DumpPart, Table, Vault } from '../../store';
import { identitySpare, identityTable, preferencesSpare, preferencesTable, profileTables } from '../profile';
import type { Address } from '../../sam';
import { addressOf, destinationOf } from '../../sam';
import { type Backup, newer } from './format';

const TAG_BYTES = 4;

export interface Owner {
  address: Address;
  name: string;
  /** Tells profiles apart. It comes from a private key, so that knowing the address does not give it. */
  tag: string;
}

/** Whose backup it is, and how old. */
export interface BackupSummary {
  address: Address;
  name: string;
  /** When the backup was made, by the clock of the machine that made it. */
  madeAt: number;
}

export async function summaryOf(backup: Backup): Promise<BackupSummary> {
  const { address, name } = await ownerIn(backup.parts());
  return { address, name, madeAt: backup.start.madeAt };
}

export function ownerOf(vault: Vault): Promise<Owner> {
  return vault.snapshot((snapshot) => ownerIn(snapshot.parts()));
}

export async function defaultBackupName(vault: Vault): Promise<string> {
  return `clove-${new Date().toISOString().slice(0, 10)}-${(await ownerOf(vault)).tag}.clovebackup`;
}

/** Reads no further than the tables that say it. A row that was damaged has left its spare. */
export async function ownerIn(parts: AsyncIterable<DumpPart>): Promise<Owner> {
  const firstRows = new Map<string, Uint8Array>();
  const first = <T>(table: Table<T>): T | undefined => {
    const row = firstRows.get(table.name);
    return row && decode(table.schema, row);
  };
  let table = '';
  for await (const part of parts) {
    if (part.type === 'table') table = part.name;
    else if (part.rows[0]) firstRows.set(table, part.rows[0][1]);
    const own = first(identityTable) ?? first(identitySpare)?.value;
    if (!own || profileTables.some(({ name }) => name === table)) continue;
    return {
      address: addressOf(destinationOf(own.keys)),
      name: (first(preferencesTable) ?? first(preferencesSpare)?.value)?.name ?? '',
      tag: hex(deriveKey(own.identity, 'clove backup name').subarray(0, TAG_BYTES)),
    };
  }
  throw newer();
}
