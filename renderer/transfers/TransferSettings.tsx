import type { ReactNode } from 'react';
import type { Params } from '../../main/api/contract';
import { MIN_SPEED_CAP } from '../../main/features/transfers/contract';
import { call } from '../state/call';
import { useMirror } from '../state/engine';
import { Button } from '../ui/Button';
import { FieldRow, Switch } from '../ui/fields';
import { formatBytes } from '../ui/format';
import { Section } from '../ui/layout';
import { NumberField } from '../ui/NumberField';
import { attempt } from '../ui/Toasts';
import { chooseAutoAccept } from './AutoAcceptDialog';

const KILOBYTE = 1024;
const SUGGESTED_CAP = 512 * KILOBYTE;
/** Far above what I2P carries. */
const MAX_CAP = 1_000_000 * KILOBYTE;

function configure(change: Params<'transfers.configure'>): void {
  attempt(call('transfers.configure', change));
}

async function chooseDownloads(): Promise<void> {
  const [folder] = await window.clove.pick('folderToSaveIn');
  if (folder) await call('settings.set', { downloads: folder.token });
}

export function TransferSettings(): ReactNode {
  const { speedCap, keepAwake, extraPaths, autoAccept } = useMirror((mirror) => mirror.transferSettings);
  const downloads = useMirror((mirror) => mirror.status.downloads);
  const chosen = useMirror((mirror) => mirror.settings.downloads !== '');
  const contacts = useMirror((mirror) => mirror.contacts);
  return (
    <Section title="Files">
      <FieldRow label="Downloads folder" hint={downloads}>
        {chosen && (
          <Button look="quiet" onPress={() => attempt(call('settings.set', { downloads: '' }))}>
            Use the default
          </Button>
        )}
        <Button onPress={() => attempt(chooseDownloads())}>Choose folder…</Button>
      </FieldRow>
      <Switch
        label="Stay awake during transfers"
        hint="Keeps this computer from going to sleep by itself while files move."
        isSelected={keepAwake}
        onChange={(on) => configure({ keepAwake: on })}
      />
      <Switch
        label="Use several paths for long transfers"
        hint="Much faster where relays are slow. Clove opens up to three throwaway addresses while files move, so more relays carry part of a transfer. None of them can read it."
        isSelected={extraPaths}
        onChange={(on) => configure({ extraPaths: on })}
      />
      <div className="stack">
        <Switch
          label="Limit the speed"
          hint="Leaves more of your connection for other things."
          isSelected={speedCap !== null}
          onChange={(on) => configure({ speedCap: on ? SUGGESTED_CAP : null })}
        />
        {speedCap !== null && (
          <NumberField
            label="Top speed, in KB/s"
            hint="For each direction, over all transfers."
            fractions
            min={MIN_SPEED_CAP / KILOBYTE}
            max={MAX_CAP / KILOBYTE}
            value={speedCap / KILOBYTE}
            onChange={(value) => configure({ speedCap: Math.round(value * KILOBYTE) })}
          />
        )}
      </div>
      <div className="stack">
        <FieldRow
          label="Auto-accept files"
          hint="Clove asks before it takes a file. You can change that for a contact in their chat’s menu."
        />
        {autoAccept.map(({ address, maxBytes }) => {
          const contact = contacts.get(address);
          return (
            contact && (
              <FieldRow key={address} label={contact.name} hint={`Up to ${formatBytes(maxBytes)}, without asking`}>
                <Button onPress={() => chooseAutoAccept(contact)}>Change…</Button>
              </FieldRow>
            )
          );
        })}
      </div>
    </Section>
  );
}
