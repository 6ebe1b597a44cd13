import type { ReactNode } from 'react';
import type { Settings } from '../../main/features/profile/contract';
import { call } from '../state/call';
import { useMirror } from '../state/engine';
import { Choice, Switch } from '../ui/fields';
import { Section } from '../ui/layout';
import { attempt } from '../ui/Toasts';

const CONTENTS = [
  { value: 'all', label: 'Name and message' },
  { value: 'sender', label: 'Name only' },
  { value: 'none', label: 'Neither' },
] as const;

function set(change: Partial<Settings>): void {
  attempt(call('settings.set', change));
}

export function ChatPrivacy(): ReactNode {
  const settings = useMirror((mirror) => mirror.settings);
  return (
    <Section title="Privacy in chats">
      <Switch
        label="Send read receipts"
        hint="Contacts see when you have read their messages. They see delivery either way."
        isSelected={settings.readReceipts}
        onChange={(readReceipts) => set({ readReceipts })}
      />
      <Switch
        label="Show when I am typing"
        isSelected={settings.shareTyping}
        onChange={(shareTyping) => set({ shareTyping })}
      />
      <Switch
        label="Show when I am online"
        hint="Turning this off asks your contacts’ apps not to show it. That is only a request: anyone who has your address can still tell from the network."
        isSelected={settings.sharePresence}
        onChange={(sharePresence) => set({ sharePresence })}
      />
      <Choice
        label="Notifications show"
        hint="Your system may keep a history of notifications, outside your profile."
        options={CONTENTS}
        value={settings.notificationContent}
        onChange={(notificationContent) => set({ notificationContent })}
      />
    </Section>
  );
}
