import { type ReactNode, useCallback } from 'react';
import type { Result } from '../../main/api/contract';
import { shortAddress } from '../../main/base/contract';
import { showShared } from '../chats/chat-commands';
import { call } from '../state/call';
import { findChat } from '../state/chat';
import { useMirror } from '../state/engine';
import { Avatar } from '../ui/Avatar';
import { Button } from '../ui/Button';
import { confirm } from '../ui/Dialog';
import { FieldRow } from '../ui/fields';
import { formatBytes, plural } from '../ui/format';
import { Section } from '../ui/layout';
import { announce } from '../ui/Toasts';
import { useLoaded } from '../ui/use-loaded';

type Usage = Result<'transfers.storage'>[number];

export function StorageSettings(): ReactNode {
  const transfers = useMirror((mirror) => mirror.transfers);
  const { value, error } = useLoaded(
    useCallback(async () => (transfers.size > 0 ? call('transfers.storage', {}) : []), [transfers]),
  );
  const total = value?.reduce((sum, { bytes }) => sum + bytes, 0) ?? 0;
  return (
    <Section title="Storage">
      <FieldRow
        label={value?.length ? `${formatBytes(total)} is kept in Clove` : 'Nothing is kept in Clove'}
        hint={
          error ??
          'Photos, voice notes and the files that you keep here are sealed in your profile. Files that were saved in a folder are not counted.'
        }
      />
      {value?.map((usage) => (
        <ChatUsage key={usage.chat} {...usage} />
      ))}
    </Section>
  );
}

function ChatUsage({ chat: id, bytes, count, freeable }: Usage): ReactNode {
  const chat = useMirror((mirror) => findChat(mirror, id));
  const title = chat?.title ?? shortAddress(id);
  function free(): void {
    confirm({
      title: (
        <>
          Delete the attachments of <bdi>{title}</bdi>?
        </>
      ),
      body: `This frees ${formatBytes(freeable)}, and cannot be undone. The messages stay, and so do files saved in a folder and transfers that are not over.${chat?.group ? ' Members can no longer fetch these files from you.' : ''}`,
      submit: 'Delete attachments',
      run: async () => announce(`Freed ${formatBytes(await call('transfers.free', { chat: id }))}`),
    });
  }
  return (
    <div className="field-row">
      <Avatar seed={id} size={32} />
      <div className="grow">
        <span className="field-label truncate">
          <bdi>{title}</bdi>
        </span>
        <span className="field-hint">
          {formatBytes(bytes)} in {plural(count, 'attachment')}
        </span>
      </div>
      {chat && (
        <Button look="quiet" aria-label={`Show the files of ${title}`} onPress={() => showShared(chat)}>
          Show
        </Button>
      )}
      <Button aria-label={`Free the storage of ${title}`} isDisabled={freeable === 0} onPress={free}>
        Free…
      </Button>
    </div>
  );
}
