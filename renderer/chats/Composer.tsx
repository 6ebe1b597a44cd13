import { ArrowUp, FileText, Files, FolderOpen, Paperclip } from 'lucide-react';
import { useEffect, useMemo, useRef, useState, type ClipboardEvent, type KeyboardEvent, type ReactNode } from 'react';
import { messageOf } from '../../main/base/errors';
import { utf8Length } from '../../main/base/text';
import { MAX_MESSAGE_BYTES } from '../../main/chat/contract';
import { call } from '../state/call';
import { useNavigation } from '../state/navigation';
import { offerFiles, pickFiles, pickFolder } from '../transfers/SendDialog';
import { Banner } from '../ui/Banner';
import { Button, IconButton } from '../ui/Button';
import { isDialogOpen } from '../ui/Dialog';
import { formatBytes } from '../ui/format';
import { MenuButton } from '../ui/Menu';
import { attempt } from '../ui/Toasts';
import type { Chat } from './chat';
import { loadDraft, saveDraft, sendDraft, setDraft, useDrafts } from './drafts';
import './Composer.css';

export function Composer({ chat, onSend }: { chat: Chat; onSend: () => void }): ReactNode {
  const { id } = chat;
  const text = useDrafts((drafts) => drafts[id] ?? '');
  const [refusal, setRefusal] = useState<string>();
  const box = useRef<HTMLTextAreaElement>(null);
  const bytes = useMemo(() => utf8Length(text), [text]);
  const tooLong = bytes > MAX_MESSAGE_BYTES;
  const blank = text.trim() === '';

  useEffect(() => {
    attempt(loadDraft(id));
    const save = (): void => saveDraft(id);
    window.addEventListener('pagehide', save);
    return () => {
      window.removeEventListener('pagehide', save);
      save();
    };
  }, [id]);

  const visits = useNavigation((state) => state.visits);
  useEffect(() => {
    // A frame later, since the click that opened this chat is still moving the focus to the list.
    const frame = requestAnimationFrame(() => {
      if (!isDialogOpen()) box.current?.focus();
    });
    return () => cancelAnimationFrame(frame);
  }, [visits]);

  function change(next: string): void {
    setDraft(id, next);
    setRefusal(undefined);
    attempt(call('chat.typing', { chat: id, typing: next !== '' }));
  }

  function sendAsFile(): void {
    offerFiles(chat, [new File([text], 'message.txt')], () => change(''));
  }

  function send(): void {
    if (blank) return;
    if (tooLong) {
      sendAsFile();
      return;
    }
    setRefusal(undefined);
    sendDraft(id).then(onSend, (failure: unknown) => setRefusal(messageOf(failure)));
    attempt(call('chat.typing', { chat: id, typing: false }));
    box.current?.focus();
  }

  function onKeyDown(event: KeyboardEvent): void {
    // While an input method is composing, Enter belongs to it.
    if (event.key !== 'Enter' || event.shiftKey || event.nativeEvent.isComposing) return;
    event.preventDefault();
    send();
  }

  function onPaste(event: ClipboardEvent): void {
    const files = [...event.clipboardData.files];
    // Office programs copy a picture of the selection along with its text, and the text is what is meant.
    const isText =
      event.clipboardData.types.includes('text/plain') && files.every((file) => window.clove.pathOf(file) === '');
    if (files.length === 0 || isText) return;
    event.preventDefault();
    offerFiles(chat, files);
  }

  return (
    <>
      {refusal !== undefined && (
        <Banner tone="bad" title="Not sent. Your text is still here.">
          {refusal}
        </Banner>
      )}
      {tooLong && (
        <Banner tone="warn" icon={FileText} actions={<Button onPress={sendAsFile}>Send as a file</Button>}>
          A message holds up to {formatBytes(MAX_MESSAGE_BYTES)}, and this one is longer ({formatBytes(bytes)}).
        </Banner>
      )}
      <div className="composer">
        <MenuButton
          label="Attach"
          icon={Paperclip}
          placement="top start"
          commands={[
            { label: 'Files…', icon: Files, run: () => attempt(pickFiles(chat)) },
            { label: 'Folder…', icon: FolderOpen, run: () => attempt(pickFolder(chat)) },
          ]}
        />
        <textarea
          ref={box}
          aria-label="Message"
          placeholder="Message"
          dir="auto"
          rows={1}
          value={text}
          onChange={(event) => change(event.target.value)}
          onKeyDown={onKeyDown}
          onPaste={onPaste}
          onBlur={() => saveDraft(id)}
        />
        <IconButton look="primary" icon={ArrowUp} label="Send" isDisabled={blank} onPress={send} />
      </div>
    </>
  );
}
