import { ArrowUp, Check, Files, FileText, FolderOpen, Paperclip, Smile, X } from 'lucide-react';
import {
  type ClipboardEvent,
  type KeyboardEvent,
  type ReactNode,
  useEffect,
  useLayoutEffect,
  useMemo,
  useRef,
  useState,
} from 'react';
import { messageOf, utf8Length } from '../../main/base/contract';
import { MAX_MESSAGE_BYTES } from '../../main/features/chat/contract';
import { mentionedIn } from '../groups/mentions';
import { useMentionPicker } from '../groups/use-mention-picker';
import { call } from '../state/call';
import type { Chat } from '../state/chat';
import { useNavigation } from '../state/navigation';
import { offerFiles, pickFiles, pickFolder } from '../transfers/SendDialog';
import { Banner } from '../ui/Banner';
import { Button, IconButton } from '../ui/Button';
import { isDialogOpen } from '../ui/Dialog';
import { useEscape } from '../ui/escape';
import { formatBytes } from '../ui/format';
import { MenuButton } from '../ui/Menu';
import { IS_MAC } from '../ui/platform';
import { attempt } from '../ui/Toasts';
import { RecordButton, Recorder } from '../voice/Recorder';
import {
  cancelComposing,
  editLast,
  finishComposing,
  loadComposing,
  saveComposing,
  setEditText,
  useComposing,
} from './composing';
import { loadDraft, saveDraft, sendDraft, setDraft, useDrafts } from './drafts';
import { pickEmoji } from './emoji/pick';
import { QuoteBody } from './Quote';
import './Composer.css';

function saveTyped(chat: string): void {
  saveDraft(chat);
  saveComposing(chat);
}

export function Composer({ chat, onSend }: { chat: Chat; onSend: () => void }): ReactNode {
  const { id, group } = chat;
  const draft = useDrafts((drafts) => drafts[id] ?? '');
  const composing = useComposing((all) => all[id]);
  const edit = composing?.editing;
  const quoted = edit ?? composing?.replyTo;
  const text = edit ? (composing.edits[edit.id] ?? edit.text) : draft;
  const [refusal, setRefusal] = useState<string>();
  const box = useRef<HTMLTextAreaElement>(null);
  const bytes = useMemo(() => utf8Length(text), [text]);
  const tooLong = bytes > MAX_MESSAGE_BYTES;
  const blank = text.trim() === '';
  // An edit cannot change whom its message mentions.
  const picker = useMentionPicker(edit ? undefined : group, text, insert);
  useEscape('page', stopComposing, quoted !== undefined);

  useEffect(() => {
    attempt(loadDraft(id));
    attempt(loadComposing(id));
    const save = (): void => saveTyped(id);
    window.addEventListener('pagehide', save);
    return () => {
      window.removeEventListener('pagehide', save);
      save();
    };
  }, [id]);

  const visits = useNavigation((state) => state.visits);
  useEffect(() => {
    const focus = (): void => {
      if (!isDialogOpen()) box.current?.focus();
    };
    // At once, or a dialog that has just closed would give the focus back to the list, where letters choose a chat.
    focus();
    // And a frame later, since the click that opened this chat is still moving the focus to the list.
    const frame = requestAnimationFrame(focus);
    return () => cancelAnimationFrame(frame);
  }, [visits]);

  // At once, or the letters typed right after a message's R or E would still go to that message.
  const subject = quoted && `${edit ? 'edit' : 'reply'} ${quoted.id}`;
  useLayoutEffect(() => {
    if (subject === undefined || !box.current || isDialogOpen()) return;
    box.current.focus();
    box.current.selectionStart = box.current.value.length;
  }, [subject]);

  function change(next: string): void {
    setRefusal(undefined);
    if (edit) {
      setEditText(edit, next);
      return;
    }
    setDraft(id, next);
    attempt(call('chat.typing', { chat: id, typing: next !== '' }));
  }

  function sendAsFile(): void {
    offerFiles(chat, [new File([text], 'message.txt')], () => change(''));
  }

  function send(): void {
    if (blank) return;
    if (tooLong && !edit) {
      sendAsFile();
      return;
    }
    setRefusal(undefined);
    finishComposing(id, () =>
      edit
        ? call('chat.edit', { chat: id, id: edit.id, text })
        : sendDraft(id, quoted?.id, group && mentionedIn(text, group)).then(onSend),
    ).catch((failure: unknown) => setRefusal(messageOf(failure)));
    attempt(call('chat.typing', { chat: id, typing: false }));
    box.current?.focus();
  }

  function stopComposing(): void {
    cancelComposing(id);
    setRefusal(undefined);
    box.current?.focus();
  }

  function afterRecording(sent: boolean): void {
    if (sent) onSend();
    box.current?.focus();
  }

  function insert(words: string, range?: [number, number]): void {
    box.current?.focus();
    if (range) box.current?.setSelectionRange(...range);
    // Nothing else puts text at the cursor in a way that Undo can take back.
    // eslint-disable-next-line @typescript-eslint/no-deprecated
    document.execCommand('insertText', false, words);
  }

  function insertEmoji(anchor: Element): void {
    pickEmoji(anchor, (emoji) => insert(emoji));
  }

  function onKeyDown(event: KeyboardEvent): void {
    // While an input method is composing, these keys belong to it.
    if (event.shiftKey || event.nativeEvent.isComposing) return;
    if (picker.takesKey(event)) event.stopPropagation();
    else if (event.key === 'Enter') send();
    else if (event.key === 'Escape' && quoted) stopComposing();
    else if (event.key === 'ArrowUp' && text === '' && !quoted) attempt(editLast(id));
    else if (event.key === 'e' && (IS_MAC ? event.metaKey : event.ctrlKey)) insertEmoji(event.currentTarget);
    else return;
    event.preventDefault();
  }

  function onPaste(event: ClipboardEvent): void {
    const files = [...event.clipboardData.files];
    // Office programs copy a picture of the selection along with its text, and the text is what is meant.
    const isText =
      event.clipboardData.types.includes('text/plain') && !files.some((file) => window.clove.isOnDisk(file));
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
      {tooLong && !edit && (
        <Banner tone="warn" icon={FileText} actions={<Button onPress={sendAsFile}>Send as a file</Button>}>
          A message holds up to {formatBytes(MAX_MESSAGE_BYTES)}, and this one is longer ({formatBytes(bytes)}).
        </Banner>
      )}
      <Recorder chat={id} onDone={afterRecording} />
      {quoted && (
        <div className="composer-subject" role="group" aria-label={edit ? 'Editing' : 'Replying to'}>
          <p className="quote grow">
            <QuoteBody chat={id} from={quoted.from} text={quoted.text} heading={edit && 'Edit message'} />
          </p>
          <IconButton icon={X} label={edit ? 'Cancel editing' : 'Cancel reply'} onPress={stopComposing} />
        </div>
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
        <IconButton icon={Smile} label="Emoji" onPress={({ target }) => insertEmoji(target)} />
        <textarea
          {...picker.boxProps}
          ref={box}
          aria-label="Message"
          placeholder="Message"
          dir="auto"
          rows={1}
          value={text}
          onChange={(event) => change(event.target.value)}
          onKeyDown={onKeyDown}
          onPaste={onPaste}
          onBlur={() => saveTyped(id)}
        />
        <RecordButton chat={id} />
        <IconButton
          look="primary"
          icon={edit ? Check : ArrowUp}
          label={edit ? 'Save' : 'Send'}
          isDisabled={blank}
          onPress={send}
        />
      </div>
      {picker.list}
    </>
  );
}
