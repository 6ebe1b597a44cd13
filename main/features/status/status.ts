import { inEnglish } from '../../../locales';
import manifest from '../../../package.json' with { type: 'json' };
import type { Handlers } from '../../base/contract';
import { Emitter, phrase } from '../../base';
import type { Connection, Overrides } from '../connection';
import type { Contacts } from '../contacts';
import type { OpenedStore } from '../../store';
import { checkFolder } from '../../files';
import { invitationLink } from '../contacts';
import type { statusContract, StatusEvent, Status } from './contract';
import type { Profile } from '../profile';
import { cleanChange, withoutSecrets } from '../profile';
import { damageNotice } from './damage';

export interface StatusOptions extends OpenedStore {
  profile: Profile;
  contacts: Contacts;
  connection: Connection;
  overrides: Overrides;
  defaultDownloads: string;
}

/** What the user sees of their own profile and connection, and the methods that change those. */
export class StatusReporter {
  readonly events = new Emitter<StatusEvent>();

  constructor(private readonly options: StatusOptions) {
    const { profile, connection, store } = options;
    const announce = (): void => this.events.emit({ type: 'status', status: this.status });
    connection.changed.on(announce);
    store.problemChanged.on(announce);
    store.lossesChanged.on(announce);
    options.vault.protectionChanged.on(announce);
    let told = JSON.stringify(profile.settings);
    profile.changed.on(() => {
      const settings = JSON.stringify(profile.settings);
      if (settings !== told) this.events.emit({ type: 'settings', settings: withoutSecrets(profile.settings) });
      told = settings;
      announce();
    });
  }

  get status(): Status {
    const { profile, connection, overrides, vault, store, defaultDownloads } = this.options;
    const superseded = profile.saved.supersededBy !== undefined;
    const why = phrase('profile.supersededHowTo');
    const status: Status['connection'] = superseded
      ? { ...connection.status, phase: 'stopped', message: inEnglish(why), phrase: why }
      : connection.status;
    const damage = damageNotice(store.losses);
    return {
      address: profile.self.address,
      name: profile.name,
      invitation: invitationLink(profile.self.address, profile.name, profile.fingerprint),
      online: status.phase === 'online',
      connection: status,
      protection: vault.protection,
      superseded,
      storageProblem: store.problem ? inEnglish(store.problem) : null,
      damage: damage ? { message: inEnglish(damage), phrase: damage, tables: store.losses } : null,
      downloads: overrides.downloads ?? (profile.settings.downloads || defaultDownloads),
      version: manifest.version,
    };
  }

  get handlers(): Handlers<typeof statusContract> {
    const { profile, contacts, store } = this.options;
    return {
      status: () => this.status,
      'profile.setName': async ({ name }) => {
        if (name !== profile.name) {
          await store.write(async (tx) => {
            await profile.save(tx, { name });
            await contacts.tell(tx, { name });
          });
        }
        return this.status;
      },
      'profile.dismissDamage': () => store.forgetLosses().then(() => null),
      'settings.get': () => withoutSecrets(profile.settings),
      'settings.set': async (change) => {
        const settings = cleanChange(change, profile.settings);
        // A client that writes back what it read must not fail on a drive that is unplugged.
        if (settings.downloads && settings.downloads !== profile.settings.downloads)
          await checkFolder(settings.downloads);
        await store.write(async (tx) => {
          const { sharePresence = profile.settings.sharePresence } = settings;
          if (sharePresence !== profile.settings.sharePresence) await contacts.tell(tx, { hidden: !sharePresence });
          await profile.save(tx, { settings });
        });
        return withoutSecrets(profile.settings);
      },
    };
  }
}
