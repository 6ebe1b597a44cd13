import type { ReactNode } from 'react';
import { SUPERSEDED } from '../../main/profile/contract';
import { call } from '../state/call';
import { Banner } from '../ui/Banner';
import { Button } from '../ui/Button';
import { confirm, FormDialog, openDialog } from '../ui/Dialog';
import { FieldRow } from '../ui/fields';
import { Section } from '../ui/layout';
import { announce, attempt } from '../ui/Toasts';
import { useNewPassphrase } from './NewPassphrase';
import { newProfile } from './Profiles';

async function backUp(): Promise<void> {
  const path = await window.clove.pickBackupPath();
  if (path !== null) openDialog((close) => <SaveBackup path={path} onClose={close} />);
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

function SaveBackup({ path, onClose }: { path: string; onClose: () => void }): ReactNode {
  const passphrase = useNewPassphrase('Passphrase for the backup', true);
  async function save(): Promise<void> {
    await call('backup.save', { path, passphrase: passphrase.take() });
    announce('The backup is saved. Keep a copy away from this computer.');
  }
  return (
    <FormDialog title="Back up this profile" submit="Save backup" onSubmit={save} onClose={onClose}>
      <p className="soft">Whoever has the file and its passphrase can read your history and take over your address.</p>
      {passphrase.fields}
    </FormDialog>
  );
}

export function Superseded(): ReactNode {
  const takeOver = (): void =>
    confirm({
      title: 'Use this copy instead?',
      body: 'Your contacts will follow this copy, and the restored one will go offline. Messages that only the restored copy holds will not appear here.',
      submit: 'Use this copy',
      run: () => call('profile.takeOver', {}),
    });
  return (
    <Banner
      tone="warn"
      title="This copy has been replaced"
      actions={<Button onPress={takeOver}>Use this copy…</Button>}
    >
      {SUPERSEDED}
    </Banner>
  );
}
