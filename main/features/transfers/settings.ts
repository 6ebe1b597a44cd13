import { Emitter } from '../../base';
import type { Address } from '../../sam';
import { Mirror } from '../../store';
import type { Reader, Store } from '../../store';
import { SETTINGS_KEY, settingsTable, type StoredSettings } from './tables';

const DEFAULTS: StoredSettings = { speedCap: null, keepAwake: true, extraPaths: true, autoAccept: [] };

export class SavedTransferSettings {
  readonly changed = new Emitter<StoredSettings>();
  private readonly mirror = new Mirror(settingsTable);

  constructor(private readonly store: Store) {
    this.mirror.changed.on(() => this.changed.emit(this.current));
  }

  get current(): StoredSettings {
    return this.mirror.get(SETTINGS_KEY) ?? DEFAULTS;
  }

  load(reader: Reader): Promise<void> {
    return this.mirror.load(reader);
  }

  change(edit: (old: StoredSettings) => StoredSettings): Promise<StoredSettings> {
    return this.store.write(async (tx) => {
      const old = this.mirror.within(tx, SETTINGS_KEY)?.value ?? DEFAULTS;
      return (await this.mirror.save(tx, edit(old))).value;
    });
  }

  setAutoAccept(address: Address, maxBytes: number | null): Promise<StoredSettings> {
    return this.change((old) => {
      const others = old.autoAccept.filter((rule) => rule.address !== address);
      return { ...old, autoAccept: maxBytes === null ? others : [...others, { address, maxBytes }] };
    });
  }

  autoAcceptLimit(address: Address): number | undefined {
    return this.current.autoAccept.find((rule) => rule.address === address)?.maxBytes;
  }
}
