import { useState, type ReactNode } from 'react';
import type { Picked } from '../../main/desktop/contract';
import { IMPORT_NOTICE, OLD_COPY_WARNING } from '../../main/host/contract';
import { call } from '../state/call';
import { useMirror } from '../state/engine';
import { Banner } from '../ui/Banner';
import { Button } from '../ui/Button';
import { FormDialog, openDialog } from '../ui/Dialog';
import { FieldRow, TextField } from '../ui/fields';
import { attempt } from '../ui/Toasts';
import { useLoaded } from '../ui/use-loaded';
import { showProfiles } from './Profiles';

const askIfBlank = (): Promise<boolean> => call('profile.isBlank', {});

async function restore(): Promise<void> {
  const [file] = await window.clove.pick('fileToImport');
  if (file) openDialog((close) => <Restore file={file} onClose={close} />);
}

/** The ways to start with an address that exists already. */
export function FirstRunChoices(): ReactNode {
  const address = useMirror((mirror) => mirror.status.address);
  const { value: isBlank = true } = useLoaded(askIfBlank);
  if (!isBlank) {
    return (
      <Banner tone="info" title="This profile has its address">
        <code className="address">{address}</code>
      </Banner>
    );
  }
  return (
    <div className="row welcome-others">
      <Button look="quiet" onPress={() => attempt(restore())}>
        Restore a backup…
      </Button>
      <Button look="quiet" onPress={() => openDialog((close) => <ImportKeys onClose={close} />)}>
        Import keys…
      </Button>
      <Button look="quiet" onPress={showProfiles}>
        Profiles…
      </Button>
    </div>
  );
}

function Restore({ file, onClose }: { file: Picked; onClose: () => void }): ReactNode {
  const [passphrase, setPassphrase] = useState('');
  return (
    <FormDialog
      title="Restore a backup"
      submit="Restore"
      onSubmit={() => call('backup.restore', { path: file.token, passphrase })}
      onClose={onClose}
    >
      <TextField
        label="The backup’s passphrase"
        hint={`For ${file.name}. It will not lock the restored profile; you can set a passphrase for that in Settings.`}
        type="password"
        value={passphrase}
        onChange={setPassphrase}
        autoFocus
      />
      <Banner tone="warn">{OLD_COPY_WARNING}</Banner>
    </FormDialog>
  );
}

function ImportKeys({ onClose }: { onClose: () => void }): ReactNode {
  const [file, setFile] = useState<Picked>();
  const choose = (): void => attempt(window.clove.pick('fileToImport').then(([chosen]) => setFile(chosen ?? file)));
  const [text, setText] = useState('');
  return (
    <FormDialog
      title="Keep an address that you have"
      submit="Import"
      canSubmit={file !== undefined || text.trim() !== ''}
      onSubmit={() => call('keys.import', file ? { path: file.token } : { text })}
      onClose={onClose}
    >
      <FieldRow label="Key file" hint={file?.name ?? 'An i2pd .dat file with Ed25519 keys.'}>
        <Button onPress={choose}>Choose…</Button>
      </FieldRow>
      <TextField
        label="Or paste SAM’s private keys"
        type="password"
        value={text}
        onChange={(value) => {
          setText(value);
          setFile(undefined);
        }}
      />
      <Banner tone="warn">{IMPORT_NOTICE}</Banner>
    </FormDialog>
  );
}
