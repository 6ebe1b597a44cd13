import { systemRandom } from '../../base';
import { meterFor, openStore } from '../../store';
import { createProfile, markRestored, Profile } from '../profile';
import { isPlaceholder } from './placeholder';
import type { Address, DestinationKeys } from '../../sam';
import { addressOf, destinationOf } from '../../sam';
import type { OpenOptions, Seed } from '../../store';
import { newer } from './format';
import type { Backup } from './format';
import type { BackupSummary } from './owner';

/** Makes a profile from a backup, in a folder that has none. */
export async function restoreBackup(options: OpenOptions, backup: Backup): Promise<BackupSummary> {
  const { profile: version, madeAt } = backup.start;
  if (version > options.schema.version) throw newer();
  const parts = backup.parts(meterFor('restore', options.onProgress));
  const seed: Seed = { version, parts, finish: markRestored, mayReplace: isPlaceholder };
  const { store } = await openStore(options, seed);
  const { self, name } = await Profile.load(store, options.log).finally(() => store.close());
  return { address: self.address, name, madeAt };
}

/** Makes a profile that has an existing destination's address, in a folder that has none. */
export async function adoptKeys(options: OpenOptions, keys: DestinationKeys): Promise<{ address: Address }> {
  const { store } = await openStore(options, {
    version: options.schema.version,
    finish: (tx) => createProfile(tx, systemRandom, { keys }),
    mayReplace: isPlaceholder,
  });
  await store.close();
  return { address: addressOf(destinationOf(keys)) };
}
