import { systemRandom } from '../../base';
import { meterFor, openStore } from '../../store';
import { createProfile, markRestored, Profile } from '../profile';
import { isPlaceholder } from './placeholder';
import type { Address, DestinationKeys } from '../../sam';
import { addressOf, destinationOf } from '../../sam';
import type { DumpPart, OpenOptions, Seed } from '../../store';
import { RestoredAttachments } from './attachments';
import { newer } from './format';
import type { Backup } from './format';
import type { BackupSummary } from './owner';

/** Makes a profile from a backup, in a folder that has none. */
export async function restoreBackup(options: OpenOptions, backup: Backup): Promise<BackupSummary> {
  const { profile: version, madeAt } = backup.start;
  if (version > options.schema.version) throw newer();
  const attachments = new RestoredAttachments(options.dir);
  async function* parts(): AsyncGenerator<DumpPart> {
    yield* backup.parts(meterFor('restore', options.onProgress), (part) => attachments.write(part));
    await attachments.sync();
  }
  const seed: Seed = { version, parts: parts(), finish: markRestored, mayReplace: isPlaceholder };
  const { store } = await openStore(options, seed).catch(async (error: unknown) => {
    await attachments.discard();
    throw error;
  });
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
