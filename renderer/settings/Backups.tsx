import type { ReactNode } from 'react';
import type { Picked } from '../../main/desktop/contract';
import { call } from '../state/call';
import { Button } from '../ui/Button';
import { FormDialog, openDialog } from '../ui/Dialog';
import { FieldRow } from '../ui/fields';
import { Section } from '../ui/layout';
import { announce, attempt } from '../ui/Toasts';
import { useNewPassphrase } from './NewPassphrase';
import { newProfile } from './Profiles';

async function backUp(): Promise<void> {
  const [file] = await window.clove.pick('backupToSave');
  if (file) openDialog((close) => <SaveBackup file={file} onClose={close} />);
}

export function BackupSettings(): ReactNode {
  return (
    <Section title="Backup">
      <FieldRow
        label="Back up this profile"
        hint="One encrypted file with your address, contacts and history. Received files are not in it."
      >
        <Button onPress={() => attempt(backUp())}>Back up…</Button>
      </FieldRow>
      <FieldRow
        label="Restore a backup"
        hint="A restore never overwrites a profile. Make a new one, and choose Restore on its first screen."
      >
        <Button onPress={newProfile}>Restore into a new profile…</Button>
      </FieldRow>
    </Section>
  );
}

function SaveBackup({ file, onClose }: { file: Picked; onClose: () => void }): ReactNode {
  const passphrase = useNewPassphrase('Passphrase for the backup', true);
  async function save(): Promise<void> {
    const { skipped } = await call('backup.save', { path: file.token, passphrase: passphrase.take() });
    const without = skipped ? `, without ${skipped} damaged ${skipped === 1 ? 'record' : 'records'}` : '';
    announce(`The backup is saved${without}. Keep a copy away from this computer.`);
  }
  return (
    <FormDialog title="Back up this profile" submit="Save backup" onSubmit={save} onClose={onClose} showsProgress>
      <p className="soft">Whoever has the file and its passphrase can read your history and take over your address.</p>
      {passphrase.fields}
    </FormDialog>
  );
}
