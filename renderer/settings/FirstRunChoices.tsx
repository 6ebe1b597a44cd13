import { useState, type ReactNode } from 'react';
import { IMPORT_NOTICE, OLD_COPY_WARNING } from '../../main/host/contract';
import { call } from '../state/call';
import { useMirror } from '../state/engine';
import { Banner } from '../ui/Banner';
import { Button } from '../ui/Button';
import { FormDialog, openDialog } from '../ui/Dialog';
import { FieldRow, TextField } from '../ui/fields';
import { fileName } from '../ui/format';
import { attempt } from '../ui/Toasts';
import { useLoaded } from '../ui/use-loaded';
import { showProfiles } from './Profiles';

const askIfBlank = (): Promise<boolean> => call('profile.isBlank', {});

async function restore(): Promise<void> {
  const path = await window.clove.pickFile();
  if (path !== null) openDialog((close) => <Restore path={path} onClose={close} />);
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

function Restore({ path, onClose }: { path: string; onClose: () => void }): ReactNode {
  const [passphrase, setPassphrase] = useState('');
  return (
    <FormDialog
      title="Restore a backup"
      submit="Restore"
      onSubmit={() => call('backup.restore', { path, passphrase })}
      onClose={onClose}
    >
      <TextField
        label="The backup’s passphrase"
        hint={`For ${fileName(path)}. It will not lock the restored profile; you can set a passphrase for that in Settings.`}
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
  const [path, setPath] = useState<string | null>(null);
  const [text, setText] = useState('');
  return (
    <FormDialog
      title="Keep an address that you have"
      submit="Import"
      canSubmit={path !== null || text.trim() !== ''}
      onSubmit={() => call('keys.import', path === null ? { text } : { path })}
      onClose={onClose}
    >
      <FieldRow label="Key file" hint={path === null ? 'An i2pd .dat file with Ed25519 keys.' : fileName(path)}>
        <Button onPress={() => attempt(window.clove.pickFile().then(setPath))}>Choose…</Button>
      </FieldRow>
      <TextField
        label="Or paste SAM’s private keys"
        type="password"
        value={text}
        onChange={(value) => {
          setText(value);
          setPath(null);
        }}
      />
      <Banner tone="warn">{IMPORT_NOTICE}</Banner>
    </FormDialog>
  );
}
