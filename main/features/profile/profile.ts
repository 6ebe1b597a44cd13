import { CloveError, Emitter, phrase, systemRandom } from '../../base';
import type { Log } from '../../base';
import { fingerprintOf, identityKeyOf } from '../../link';
import type { Self } from '../../link';
import { addressOf, destinationOf, LEASE_SET_KEY_BYTES } from '../../sam';
import { DoubledMirror, Mirror } from '../../store';
import type { Store, Tx } from '../../store';
import { defaultSettings } from './defaults';
import type { Settings } from './contract';
import { FRESH, identitySpare, identityTable, ONLY, preferencesSpare, preferencesTable } from './tables';
import type { Preferences } from './tables';

/** The user's own identity, name and settings. */
export class Profile {
  readonly changed = new Emitter();
  /** A profile that has none gets one, which every `save` stores. The engine saves before it goes online. */
  readonly leaseSetKey: Uint8Array;

  private constructor(
    readonly self: Self,
    private readonly preferences: Mirror<Preferences>,
  ) {
    this.leaseSetKey = this.saved.leaseSetKey ?? systemRandom(LEASE_SET_KEY_BYTES);
    preferences.changed.on(() => this.changed.emit());
  }

  static async load(store: Store, log: Log): Promise<Profile> {
    const identities = new DoubledMirror(identityTable, identitySpare);
    const preferences = new DoubledMirror(preferencesTable, preferencesSpare);
    await store.read(async (reader) => {
      for (const mirror of [identities, preferences]) await mirror.load(reader);
    });
    const identity = identities.get(ONLY);
    if (!identity) throw new CloveError('profile', phrase('profile.identityUnreadable'));
    for (const mirror of [identities, preferences]) await mirror.keepWhole(store, log);
    const address = addressOf(destinationOf(identity.keys));
    return new Profile({ ...identity, address, copy: preferences.get(ONLY)?.copy }, preferences);
  }

  get name(): string {
    return this.saved.name;
  }

  get fingerprint(): Uint8Array {
    return fingerprintOf(identityKeyOf(this.self.identity));
  }

  get settings(): Settings {
    return { ...defaultSettings, ...this.saved.settings };
  }

  get keysUsed(): Preferences['keysUsed'] {
    return this.saved.keysUsed;
  }

  async save(tx: Tx, change: Partial<Preferences>): Promise<void> {
    const old = this.preferences.within(tx, ONLY)?.value ?? FRESH;
    const changed = Object.entries<unknown>(change.settings ?? {}).filter(([, value]) => value !== undefined);
    await this.preferences.save(tx, {
      ...old,
      ...change,
      leaseSetKey: this.leaseSetKey,
      settings: { ...old.settings, ...Object.fromEntries(changed) },
    });
  }

  get saved(): Preferences {
    return this.preferences.get(ONLY) ?? FRESH;
  }
}
