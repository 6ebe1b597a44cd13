import {
  ArchiveRestore,
  Ban,
  EyeOff,
  FolderDown,
  HardDrive,
  Inbox,
  Keyboard,
  KeyRound,
  SlidersHorizontal,
  UserRound,
  UsersRound,
} from 'lucide-react';
import type { ReactNode } from 'react';
import { AddressCard } from '../contacts/AddressCard';
import { unblock } from '../contacts/commands';
import { DeclinedRequests } from '../contacts/DeclinedRequests';
import { ShortcutList } from '../shortcuts/ShortcutList';
import { SHORTCUTS } from '../shortcuts/shortcuts';
import { call } from '../state/call';
import { useMirror } from '../state/engine';
import { TransferSettings } from '../transfers/TransferSettings';
import { Avatar } from '../ui/Avatar';
import { Button } from '../ui/Button';
import { Choice, FieldRow, Switch } from '../ui/fields';
import { Section } from '../ui/layout';
import { askForName } from '../ui/NameDialog';
import { attempt } from '../ui/Toasts';
import { BackupSettings } from './Backups';
import { ChatPrivacy } from './ChatPrivacy';
import { Indexed, type Part } from './Indexed';
import { LockSettings } from './LockSettings';
import { MailboxSettings } from './MailboxSettings';
import { ProfileSettings } from './Profiles';
import { ProfileWarnings } from './ProfileWarnings';
import { StartAtLogin } from './StartAtLogin';
import { StorageSettings } from './Storage';
import './SettingsView.css';

const THEMES = [
  { value: 'system', label: 'System' },
  { value: 'light', label: 'Light' },
  { value: 'dark', label: 'Dark' },
] as const;

const PARTS: Part[] = [
  { label: 'Profile', icon: UserRound, Content: Profile },
  { label: 'General', icon: SlidersHorizontal, Content: General },
  { label: 'Privacy in chats', icon: EyeOff, Content: ChatPrivacy },
  { label: 'Passphrase and lock', icon: KeyRound, Content: LockSettings },
  { label: 'Backup', icon: ArchiveRestore, Content: BackupSettings },
  { label: 'Files', icon: FolderDown, Content: TransferSettings },
  { label: 'Storage', icon: HardDrive, Content: StorageSettings },
  { label: 'Mailbox', icon: Inbox, Content: MailboxSettings },
  { label: 'Profiles', icon: UsersRound, Content: ProfileSettings },
  { label: 'Blocked', icon: Ban, Content: Blocked },
  { label: 'Keyboard', icon: Keyboard, Content: Shortcuts },
];

export default function SettingsView(): ReactNode {
  const version = useMirror((mirror) => mirror.status.version);
  return (
    <Indexed title="Settings" parts={PARTS}>
      <p className="soft small settings-about">Clove {version} · Free software under the GNU AGPL, version 3</p>
    </Indexed>
  );
}

function Profile(): ReactNode {
  const { name, address, invitation } = useMirror((mirror) => mirror.status);
  return (
    <Section title="Profile">
      <div className="field-row">
        <Avatar seed={address} size={48} />
        <p className="grow truncate settings-name">
          <bdi>{name}</bdi>
        </p>
        <Button onPress={() => changeName(name)}>Change name…</Button>
      </div>
      <AddressCard address={address} invitation={invitation} />
      <div className="settings-warnings">
        <ProfileWarnings />
      </div>
    </Section>
  );
}

function changeName(current: string): void {
  askForName({
    title: 'Change your name',
    label: 'Your name',
    hint: 'The people you add will see it.',
    current,
    save: (name) => call('profile.setName', { name }),
  });
}

function General(): ReactNode {
  const { theme, doNotDisturb } = useMirror((mirror) => mirror.settings);
  return (
    <Section title="General">
      <Choice
        label="Theme"
        options={THEMES}
        value={theme}
        onChange={(value) => attempt(call('settings.set', { theme: value }))}
      />
      <Switch
        label="Do not disturb"
        hint="Messages still arrive, without notifications."
        isSelected={doNotDisturb}
        onChange={(on) => attempt(call('settings.set', { doNotDisturb: on }))}
      />
      <StartAtLogin />
    </Section>
  );
}

function Blocked(): ReactNode {
  const blocked = [...useMirror((mirror) => mirror.contacts).values()].filter((contact) => contact.state === 'blocked');
  return (
    <Section title="Blocked">
      {blocked.map((contact) => (
        <FieldRow key={contact.address} label={contact.name} hint={<code className="address">{contact.address}</code>}>
          <Button aria-label={`Unblock ${contact.name}`} onPress={() => unblock(contact)}>
            Unblock
          </Button>
        </FieldRow>
      ))}
      <DeclinedRequests />
      <p className="soft small">
        {blocked.length === 0 && 'Nobody is blocked. '}
        Anyone who has your address, blocked or not, can tell from the network when it is online.
      </p>
    </Section>
  );
}

function Shortcuts(): ReactNode {
  return (
    <Section title="Keyboard">
      <ShortcutList shortcuts={SHORTCUTS} />
    </Section>
  );
}
