import type { Address } from '../../sam/address';
import type { Store } from '../../store/store';
import type { TransferSettings } from './contract';
import { settingsTable } from './tables';

const DEFAULTS: TransferSettings = { speedCap: null, keepAwake: true, autoAccept: [] };

export class Settings {
  current = DEFAULTS;

  constructor(
    private readonly store: Store,
    private readonly changed: (settings: TransferSettings) => void,
  ) {}

  async load(): Promise<void> {
    const [row] = await this.store.read((reader) => reader.list(settingsTable));
    this.current = row?.value ?? DEFAULTS;
  }

  change(edit: (old: TransferSettings) => TransferSettings): Promise<TransferSettings> {
    return this.store.write(async (tx) => {
      const [row] = await tx.list(settingsTable);
      const { value } = await tx.put(settingsTable, edit(row?.value ?? DEFAULTS));
      tx.onCommit(() => {
        this.current = value;
        this.changed(value);
      });
      return value;
    });
  }

  setAutoAccept(address: Address, maxBytes: number | null): Promise<TransferSettings> {
    return this.change((old) => {
      const others = old.autoAccept.filter((rule) => rule.address !== address);
      return { ...old, autoAccept: maxBytes === null ? others : [...others, { address, maxBytes }] };
    });
  }

  autoAcceptLimit(address: Address): number | undefined {
    return this.current.autoAccept.find((rule) => rule.address === address)?.maxBytes;
  }
}
