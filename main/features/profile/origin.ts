import type { Random } from '../../base';
import { createIdentity } from '../../link';
import { createKeys } from '../../sam';
import type { DestinationKeys } from '../../sam';
import { DoubledMirror } from '../../store';
import type { Tx } from '../../store';
import type { Settings } from './contract';
import { FRESH, identitySpare, identityTable, ONLY, preferencesSpare, preferencesTable } from './tables';

/** They name one machine's router and folders. The built-in router is among them, since each machine must agree to it. */
const MACHINE_SETTINGS: readonly string[] = [
  'builtInRouter',
  'routerShare',
  'bridge',
  'udpPort',
  'bridgeUser',
  'bridgePassword',
  'controlAddress',
  'controlPassword',
  'controlCertificate',
  'downloads',
] satisfies (keyof Settings)[];

/** The destination is made here rather than by a router, so that a new user has an address before going online. */
export async function createProfile(
  tx: Tx,
  random: Random,
  { keys, placeholder }: { keys?: DestinationKeys; placeholder?: boolean | undefined },
): Promise<void> {
  await tx.insert(identityTable, { keys: keys ?? createKeys(random), identity: createIdentity() });
  await tx.insert(preferencesTable, { ...FRESH, placeholder, keysUsed: keys ? 'running' : 'never' });
}

/** Format 1 stored the identity once. */
export async function doubleIdentity(tx: Tx): Promise<void> {
  const identities = new DoubledMirror(identityTable, identitySpare);
  await identities.load(tx);
  await identities.mend(tx);
}

export async function markRestored(tx: Tx): Promise<void> {
  const preferences = new DoubledMirror(preferencesTable, preferencesSpare);
  await preferences.load(tx);
  const old = preferences.get(ONLY) ?? FRESH;
  const portable = Object.entries<unknown>(old.settings).filter(([key]) => !MACHINE_SETTINGS.includes(key));
  await preferences.save(tx, {
    ...old,
    settings: Object.fromEntries(portable),
    // The old copy may have left this same router a moment ago.
    keysUsed: 'running',
    placeholder: undefined,
    restored: true,
  });
}
