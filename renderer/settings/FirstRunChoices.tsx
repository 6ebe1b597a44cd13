import { useState, type ReactNode } from 'react';
import type { Picked } from '../../main/desktop/contract';
import { IMPORT_NOTICE } from '../../main/api/contract';
import { call } from '../state/call';
import { useMirror } from '../state/engine';
import { Banner } from '../ui/Banner';
import { Button } from '../ui/Button';
import { FormDialog, openDialog } from '../ui/Dialog';
import { FieldRow, TextField } from '../ui/fields';
import { attempt } from '../ui/Toasts';
import { useLoaded } from '../ui/use-loaded';
import { showProfiles } from './Profiles';
import { restore } from './Restore';
import { inEnglish } from '../../locales';

const askIfBlank = (): Promise<boolean> => call('profile.isBlank', {});
const askIfUnfinished = (): Promise<string | null> => call('profile.unfinished', {});

/** Says why this is a first screen again, if a restore was cut short. */
export function UnfinishedRestore(): ReactNode {
  const { value: sentence } = useLoaded(askIfUnfinished);
  if (!sentence) return null;
  return <Banner tone="warn">{sentence} Try again below, or pick a name to start with a new address.</Banner>;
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
      <Banner tone="warn">{inEnglish(IMPORT_NOTICE)}</Banner>
    </FormDialog>
  );
}
