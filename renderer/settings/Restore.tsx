import { useState, type ReactNode } from 'react';
import type { Result } from '../../main/api/contract';
import type { Picked } from '../../main/desktop/contract';
import { OLD_COPY_WARNING } from '../../main/api/contract';
import { call } from '../state/call';
import { Avatar } from '../ui/Avatar';
import { Banner } from '../ui/Banner';
import { FormDialog, openDialog } from '../ui/Dialog';
import { TextField } from '../ui/fields';
import { formatMoment } from '../ui/format';
import { inEnglish } from '../../locales';

export async function restore(): Promise<void> {
  const [file] = await window.clove.pick('fileToImport');
  if (file) openDialog((close) => <OpenBackup file={file} onClose={close} />);
}

function OpenBackup({ file, onClose }: { file: Picked; onClose: () => void }): ReactNode {
  const [passphrase, setPassphrase] = useState('');
  async function inspect(): Promise<void> {
    const params = { path: file.token, passphrase };
    const backup = await call('backup.inspect', params);
    openDialog((close) => <TakeOver backup={backup} run={() => call('backup.restore', params)} onClose={close} />);
  }
  return (
    <FormDialog title="Restore a backup" submit="Open" onSubmit={inspect} onClose={onClose} showsProgress>
      <TextField
        label="The backup’s passphrase"
        hint={`For ${file.name}. It will not lock the restored profile; you can set a passphrase for that in Settings.`}
        type="password"
        value={passphrase}
        onChange={setPassphrase}
        autoFocus
      />
    </FormDialog>
  );
}

interface TakeOverProps {
  backup: Result<'backup.inspect'>;
  run: () => Promise<unknown>;
  onClose: () => void;
}

function TakeOver({ backup: { name, address, madeAt }, run, onClose }: TakeOverProps): ReactNode {
  // On Cancel, so that a second Enter after the passphrase restores nothing unread.
  return (
    <FormDialog
      title="Restore this profile?"
      submit="Restore"
      focus="cancel"
      onSubmit={run}
      onClose={onClose}
      showsProgress
    >
      <div className="field-row">
        <Avatar seed={address} size={48} />
        <div className="grow">
          <p className="field-label">
            <bdi>{name === '' ? 'No name' : name}</bdi>
          </p>
          <p className="field-hint">Backed up on {formatMoment(madeAt)}</p>
        </div>
      </div>
      <code className="address">{address}</code>
      <p className="soft">This copy takes over the address. It has nothing from after that date.</p>
      <Banner tone="warn">{inEnglish(OLD_COPY_WARNING)}</Banner>
    </FormDialog>
  );
}
