import { type ReactNode, useEffect, useState } from 'react';
import { inEnglish } from '../../locales';
import type { MailboxStatus } from '../../main/features/mailbox/contract';
import { EXPIRY_DAYS, MAILBOX_STATES, UNTOLD } from '../../main/features/mailbox/contract';
import { ChatName } from '../chat-picker/ChatName';
import { call } from '../state/call';
import { useMirror } from '../state/engine';
import { Button } from '../ui/Button';
import { CopyButton } from '../ui/CopyButton';
import { confirm, FormDialog, openDialog } from '../ui/Dialog';
import { FieldRow, TextField } from '../ui/fields';
import { plural } from '../ui/format';
import { Section } from '../ui/layout';
import { attempt } from '../ui/Toasts';
import './MailboxSettings.css';

const TITLES: Record<MailboxStatus['state'], string> = {
  none: 'No mailbox',
  waiting: 'Waiting for your mailbox',
  refused: 'The mailbox refused',
  online: 'Your mailbox is working',
  unreachable: 'Your mailbox is out of reach',
};

const LEARNS =
  'A mailbox cannot read or forge what it holds. It learns your address and all your contacts’, when each is online, and who leaves how much for whom, and when. Your contacts learn its address.';

function useMailbox(): MailboxStatus | undefined {
  const [status, setStatus] = useState<MailboxStatus>();
  useEffect(() => {
    attempt(call('mailbox.status', {}).then((loaded) => setStatus((heard) => heard ?? loaded)));
    return window.clove.onEvent((event) => {
      if (event.type === 'mailbox') setStatus(event.mailbox);
    });
  }, []);
  return status;
}

function setUp(): void {
  openDialog((close) => <SetUp onClose={close} />);
}

function stopUsing(): void {
  confirm({
    title: 'Stop using your mailbox?',
    body: 'You and a contact will have to be online together again. Senders keep whatever you have not received yet. Clove goes on running on that computer until you stop it there.',
    submit: 'Stop using it',
    run: () => call('mailbox.use', { address: null }),
  });
}

export function MailboxSettings(): ReactNode {
  const status = useMailbox();
  if (!status) return null;
  const { address, state, serving, untold } = status;
  if (serving) {
    return (
      <Section title="Mailbox">
        <FieldRow
          label={`This profile is a mailbox, and holds ${plural(serving.parcels, 'parcel')} and ${plural(serving.files, 'file drop')} for`}
          hint={<code className="address">{serving.owner}</code>}
        />
      </Section>
    );
  }
  return (
    <Section title="Mailbox">
      <div className="field-row">
        <div className="grow" role="status">
          <span className="field-label mailbox-state" data-state={state}>
            {state === 'online' && untold.length > 0
              ? 'Your mailbox is working, but not yet for everyone'
              : TITLES[state]}
          </span>
          <span className="field-hint">{inEnglish(MAILBOX_STATES[state])}</span>
        </div>
        {address === null ? (
          <Button onPress={setUp}>Set up a mailbox…</Button>
        ) : (
          <Button onPress={stopUsing}>Stop using it…</Button>
        )}
      </div>
      {untold.length > 0 && <Untold addresses={untold} />}
      {address !== null && (
        <FieldRow label="Mailbox address" hint={<code className="address">{address}</code>}>
          <Button aria-label="Change mailbox…" onPress={setUp}>
            Change…
          </Button>
        </FieldRow>
      )}
      <p className="soft small">
        {address === null
          ? `A mailbox is a second Clove, on a computer of yours that stays on. It holds encrypted messages and files between you and your contacts for up to ${EXPIRY_DAYS} days, while one of you is away.`
          : LEARNS}
      </p>
    </Section>
  );
}

function Untold({ addresses }: { addresses: string[] }): ReactNode {
  const contacts = useMirror((mirror) => mirror.contacts);
  return (
    <details className="mailbox-untold">
      <summary>Not told yet: {plural(addresses.length, 'contact')}</summary>
      <p className="field-hint">{inEnglish(UNTOLD)}</p>
      <ul className="small">
        {addresses.map((address) => (
          <li key={address}>
            <ChatName chat={{ id: address, title: contacts.get(address)?.name ?? address }} />
          </li>
        ))}
      </ul>
    </details>
  );
}

function SetUp({ onClose }: { onClose: () => void }): ReactNode {
  const own = useMirror((mirror) => mirror.status.address);
  const [address, setAddress] = useState('');
  return (
    <FormDialog
      title="Set up a mailbox"
      submit="Use this mailbox"
      canSubmit={address.trim() !== ''}
      onSubmit={() => call('mailbox.use', { address })}
      onClose={onClose}
    >
      <Step command={`clove serve --profile-name mailbox --mailbox-for ${own}`} copy="Copy the serve command">
        1. On a computer that stays on and has an I2P router, run this and leave it running
      </Step>
      <Step command="clove status --profile-name mailbox" copy="Copy the status command">
        2. In another terminal there, ask for its address
      </Step>
      <TextField
        label="3. Enter the mailbox’s address"
        placeholder="It ends in .b32.i2p"
        mono
        autoFocus
        value={address}
        onChange={setAddress}
      />
      <p className="soft small">{LEARNS}</p>
    </FormDialog>
  );
}

function Step({ command, copy, children }: { command: string; copy: string; children: string }): ReactNode {
  return (
    <div className="field">
      <p className="field-label">{children}</p>
      <div className="mailbox-command">
        <code className="address grow">{command}</code>
        <CopyButton text={command} label={copy} compact />
      </div>
    </div>
  );
}
