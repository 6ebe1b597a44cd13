import { isAbsolute } from 'node:path';
import { version } from '../../package.json';
import type { Handlers } from '../base/contract';
import { Emitter } from '../base/emitter';
import { CloveError } from '../base/errors';
import type { Contacts } from '../contacts/contacts';
import { parseBridge } from '../sam/bridge-address';
import { formatBridge } from '../sam/config';
import type { SamConnection } from '../sam/connection';
import type { OpenedStore } from '../store/open';
import { describeState, samConfig } from './connection';
import type { Overrides } from './connection';
import type { profileContract, ProfileEvent, Status } from './contract';
import type { Profile } from './profile';

export interface StatusOptions extends OpenedStore {
  profile: Profile;
  contacts: Contacts;
  connection: SamConnection;
  overrides: Overrides;
  defaultDownloads: string;
}

/** What the user sees of their own profile and connection, and the methods that change those. */
export class StatusBoard {
  readonly events = new Emitter<ProfileEvent>();

  constructor(private readonly options: StatusOptions) {
    const { profile, connection, store, overrides } = options;
    const announce = (): void => this.events.emit({ type: 'status', status: this.status });
    connection.stateChanged.on(announce);
    store.problemChanged.on(announce);
    profile.changed.on(() => {
      connection.reconfigure(samConfig(overrides, profile.settings, process.env));
      announce();
    });
  }

  get status(): Status {
    const { profile, connection, overrides, protection, store, defaultDownloads } = this.options;
    const config = samConfig(overrides, profile.settings, process.env);
    const { state } = connection;
    return {
      address: profile.self.address,
      name: profile.name,
      invitation: profile.invitation,
      online: connection.online,
      connection: {
        phase: state.phase,
        message: describeState(state),
        bridge: formatBridge(config),
        hops: config.hops,
      },
      protection,
      storageProblem: store.problem ?? null,
      downloads: overrides.downloads ?? (profile.settings.downloads || defaultDownloads),
      version,
    };
  }

  get handlers(): Handlers<typeof profileContract> {
    const { profile, contacts, connection, store } = this.options;
    return {
      status: () => this.status,
      'profile.setName': async ({ name }) => {
        if (name !== profile.name) {
          await store.write(async (tx) => {
            await profile.save(tx, { name });
            await contacts.tellName(tx, name);
          });
        }
        return this.status;
      },
      'settings.get': () => profile.settings,
      'settings.set': async (change) => {
        const bridge = change.bridge?.trim() && formatBridge(parseBridge(change.bridge));
        if (change.downloads && !isAbsolute(change.downloads))
          throw new CloveError('invalid', 'Give the downloads folder as a full path.');
        await store.write((tx) => profile.save(tx, { settings: { ...change, bridge } }));
        this.events.emit({ type: 'settings', settings: profile.settings });
        return profile.settings;
      },
      'connection.reconnect': () => {
        connection.reconnect();
        return null;
      },
    };
  }
}
