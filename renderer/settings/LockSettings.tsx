import { type ReactNode, useState } from 'react';
import { SCREEN_LOCK_NOTICE } from '../../main/api/contract';
import { call } from '../state/call';
import { useMirror } from '../state/engine';
import { Button } from '../ui/Button';
import { FormDialog, openDialog } from '../ui/Dialog';
import { Choice, FieldRow, TextField } from '../ui/fields';
import { Section } from '../ui/layout';
import { lockNow } from '../ui/lock-now';
import { announce, attempt } from '../ui/Toasts';
import { useNewPassphrase } from './NewPassphrase';
import { inEnglish } from '../../locales';

const IDLE_MINUTES = [0, 1, 5, 15, 60];

export function LockSettings(): ReactNode {
  const isSet = useMirror((mirror) => mirror.status.protection === 'passphrase');
  const hint = isSet
    ? 'Clove asks for it at each start. Changing it gives the profile a new key.'
    : 'Encrypts this profile with words that only you know, and lets you lock Clove.';
  return (
    <Section title="Passphrase and lock">
      <FieldRow label="Passphrase" hint={hint}>
        {isSet && <Button onPress={() => openDialog((close) => <Remove onClose={close} />)}>Remove…</Button>}
        <Button onPress={() => openDialog((close) => <Change isSet={isSet} onClose={close} />)}>
          {isSet ? 'Change…' : 'Set a passphrase…'}
        </Button>
      </FieldRow>
      {isSet && <Locks />}
    </Section>
  );
}

function Locks(): ReactNode {
  const minutes = useMirror((mirror) => mirror.settings.lockAfterMinutes);
  const options = [...new Set([...IDLE_MINUTES, minutes])].map((each) => ({
    value: String(each),
    label: each === 0 ? 'Never' : `${each} min`,
  }));
  return (
    <>
      <FieldRow
        label="Screen lock"
        hint={`Hides chats and notification text, and refuses commands. ${inEnglish(SCREEN_LOCK_NOTICE)}`}
      >
        <Button onPress={() => lockNow(false)}>Lock now</Button>
      </FieldRow>
      <Choice
        label="Lock the screen when idle"
        hint="Counted from your last input in Clove."
        options={options}
        value={String(minutes)}
        onChange={(value) => attempt(call('settings.set', { lockAfterMinutes: Number(value) }))}
      />
      <FieldRow label="Full lock" hint="Discards the keys and goes offline. Messages wait with their senders.">
        <Button onPress={() => lockNow(true)}>Lock fully</Button>
      </FieldRow>
    </>
  );
}

function Current(props: { value: string; onChange: (value: string) => void }): ReactNode {
  return <TextField label="Current passphrase" type="password" autoFocus {...props} />;
}

function Change({ isSet, onClose }: { isSet: boolean; onClose: () => void }): ReactNode {
  const [current, setCurrent] = useState('');
  const next = useNewPassphrase('New passphrase', !isSet);
  async function save(): Promise<void> {
    await call('passphrase.change', { current, next: next.take() });
    announce('Only your new passphrase opens the profile now.');
  }
  return (
    <FormDialog
      title={isSet ? 'Change the passphrase' : 'Set a passphrase'}
      submit="Save"
      onSubmit={save}
      onClose={onClose}
    >
      {isSet && <Current value={current} onChange={setCurrent} />}
      {next.fields}
    </FormDialog>
  );
}

function Remove({ onClose }: { onClose: () => void }): ReactNode {
  const [current, setCurrent] = useState('');
  return (
    <FormDialog
      title="Remove the passphrase?"
      submit="Remove"
      onSubmit={() => call('passphrase.change', { current })}
      onClose={onClose}
      danger
    >
      <p className="soft">
        The key will go to your system’s keyring, or to a plain file if there is none. Clove can then no longer be
        locked.
      </p>
      <Current value={current} onChange={setCurrent} />
    </FormDialog>
  );
}
