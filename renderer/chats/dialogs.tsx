import { type ReactNode, useState } from 'react';
import type { Picked } from '../../main/desktop/contract';
import { call } from '../state/call';
import type { Chat } from '../state/chat';
import { useMirror } from '../state/engine';
import { Banner } from '../ui/Banner';
import { Button } from '../ui/Button';
import { FormDialog } from '../ui/Dialog';
import { Choice, FieldRow } from '../ui/fields';
import { fileName, formatPeriod } from '../ui/format';
import { announce, attempt } from '../ui/Toasts';
import './dialogs.css';

const TIMERS = [0, 30, 300, 3600, 8 * 3600, 86_400, 7 * 86_400, 28 * 86_400];
const FORMATS = [
  { value: 'html', label: 'Web page' },
  { value: 'json', label: 'JSON' },
] as const;
const ZONES = [
  { value: 'utc', label: 'UTC' },
  { value: 'local', label: 'Local' },
] as const;

interface ChatProps {
  chat: Chat;
  onClose: () => void;
}

export function TimerDialog({ chat, onClose }: ChatProps): ReactNode {
  const current = chat.summary?.timer ?? 0;
  const [chosen, setChosen] = useState(String(current));
  // The command line and other apps can set any time.
  const options = [...new Set([...TIMERS, current])]
    .sort((a, b) => a - b)
    .map((seconds) => ({ value: String(seconds), label: seconds === 0 ? 'Off' : formatPeriod(seconds) }));
  const save = (): Promise<unknown> => call('chat.setTimer', { chat: chat.id, seconds: Number(chosen) });
  return (
    <FormDialog title="Disappearing messages" submit="Save" onSubmit={save} onClose={onClose}>
      <div className="timer-choice">
        <Choice label="Delete new messages after" options={options} value={chosen} onChange={setChosen} />
      </div>
      <p className="soft small">
        This holds {chat.group ? 'for every member' : 'on both sides'}, and the time runs from delivery, whether or not
        a message has been read. Files that are kept in Clove go too. Those saved in a folder stay, and nothing keeps
        someone from making a copy.
      </p>
    </FormDialog>
  );
}

export function ExportDialog({ chat, onClose }: ChatProps): ReactNode {
  const downloads = useMirror((mirror) => mirror.status.downloads);
  const [format, setFormat] = useState<'html' | 'json'>('html');
  const [timeZone, setTimeZone] = useState<'utc' | 'local'>('utc');
  const [folder, setFolder] = useState<Picked>();
  async function save(): Promise<void> {
    const path = await call('chat.export', { chat: chat.id, format, timeZone, folder: folder?.token });
    announce(`Saved as ${fileName(path)}`);
  }
  const change = (): void =>
    attempt(window.clove.pick('folderToSaveIn').then(([picked]) => setFolder(picked ?? folder)));
  return (
    <FormDialog title="Export chat" submit="Export" focus="submit" onSubmit={save} onClose={onClose}>
      <Choice label="Format" options={FORMATS} value={format} onChange={setFormat} />
      {format === 'html' && (
        <Choice
          label="Times"
          hint="Local times tell a reader your time zone."
          options={ZONES}
          value={timeZone}
          onChange={setTimeZone}
        />
      )}
      <FieldRow label="Folder" hint={folder?.name ?? downloads}>
        <Button onPress={change}>Change…</Button>
      </FieldRow>
      <Banner tone="warn">
        The file is not encrypted. Anyone who opens it can read this chat. Disappearing messages are left out.
      </Banner>
    </FormDialog>
  );
}
