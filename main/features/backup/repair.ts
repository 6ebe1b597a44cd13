import { CloveError } from '../../base';
import { isDamagedDatabase, openStore, repairStore } from '../../store';
import type { Consent, OpenOptions, Repair } from '../../store';
import { Profile } from '../profile';

/** Whether this failure to open a profile is one that a repair can mend. */
export function mayBeRepaired(error: unknown): error is CloveError {
  return isDamagedDatabase(error) || (error instanceof CloveError && error.phrase.id === 'profile.identityUnreadable');
}

/** Resolves only if the profile then opens. Its features mend what was lost at the next start. */
export async function repairProfile(options: OpenOptions, consent: Consent): Promise<Repair> {
  const repair = await repairStore(options, consent);
  if (repair.original === null) return repair;
  const { store } = await openStore(options);
  await Profile.load(store, options.log).finally(() => store.close());
  return repair;
}
