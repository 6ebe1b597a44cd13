import { type ReactNode, useState } from 'react';
import type { Result } from '../../main/api/contract';
import type { Picked } from '../../main/desktop/contract';
import { call } from '../state/call';
import { Button } from '../ui/Button';
import { FormDialog, openDialog } from '../ui/Dialog';
import { Checkbox, FieldRow } from '../ui/fields';
import { formatBytes } from '../ui/format';
import { Section } from '../ui/layout';
import { announce, attempt } from '../ui/Toasts';
import { useNewPassphrase } from './NewPassphrase';
import { newProfile } from './Profiles';

async function backUp(): Promise<void> {
  const [file] = await window.clove.pick('backupToSave');
  if (!file) return;
  const size = await call('backup.size', {});
  openDialog((close) => <SaveBackup file={file} size={size} onClose={close} />);
}

export function BackupSettings(): ReactNode {
  return (
    <Section title="Backup">
      <FieldRow
        label="Back up this profile"
        hint="One encrypted file with your address, contacts and history, and if you wish the attachments that are kept in Clove."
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

interface Props {
  file: Picked;
  size: Result<'backup.size'>;
  onClose: () => void;
}

function SaveBackup({ file, size, onClose }: Props): ReactNode {
  const [attachments, setAttachments] = useState(true);
  const passphrase = useNewPassphrase('Passphrase for the backup', true);
  async function save(): Promise<void> {
    const { skipped } = await call('backup.save', { path: file.token, passphrase: passphrase.take(), attachments });
    const without = skipped ? `, without ${skipped} damaged ${skipped === 1 ? 'record' : 'records'}` : '';
    announce(`The backup is saved${without}. Keep a copy away from this computer.`);
  }
  return (
    <FormDialog title="Back up this profile" submit="Save backup" onSubmit={save} onClose={onClose} showsProgress>
      <p className="soft">Whoever has the file and its passphrase can read your history and take over your address.</p>
      {passphrase.fields}
      {size.attachments > 0 && (
        <Checkbox isSelected={attachments} onChange={setAttachments}>
          Include the attachments that are kept in Clove ({formatBytes(size.attachments)})
        </Checkbox>
      )}
      <p className="soft small" aria-live="polite">
        It will take up to about {formatBytes(size.history + (attachments ? size.attachments : 0))}. Files that were
        saved in a folder are not in it.
      </p>
    </FormDialog>
  );
}
