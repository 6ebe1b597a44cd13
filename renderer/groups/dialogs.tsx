import { type ReactNode, useCallback, useState } from 'react';
import type { Group } from '../../main/features/groups/contract';
import { MAX_MEMBERS } from '../../main/features/groups/contract';
import { ChatPicker } from '../chat-picker/ChatPicker';
import { call } from '../state/call';
import type { Chat } from '../state/chat';
import { useMirror } from '../state/engine';
import { showChat } from '../state/navigation';
import { Banner } from '../ui/Banner';
import { FormDialog } from '../ui/Dialog';
import { TextField } from '../ui/fields';
import { Disclosure } from './Members';

interface GroupProps {
  group: Group;
  onClose: () => void;
}

export function NewGroup({ onClose }: { onClose: () => void }): ReactNode {
  const [name, setName] = useState('');
  const [members, setMembers] = useState<string[]>([]);
  const create = async (): Promise<void> => showChat((await call('groups.create', { name, members })).id);
  return (
    <FormDialog
      title="New group"
      submit={members.length > 0 ? `Create and invite ${members.length}` : 'Create'}
      canSubmit={name.trim() !== ''}
      onSubmit={create}
      onClose={onClose}
    >
      <TextField label="Group name" autoFocus value={name} onChange={setName} />
      <Invitees chosen={members} onChange={setMembers} />
      <Disclosure />
    </FormDialog>
  );
}

export function Invite({ group, onClose }: GroupProps): ReactNode {
  const [members, setMembers] = useState<string[]>([]);
  return (
    <FormDialog
      title={
        <>
          Invite to <bdi>{group.name}</bdi>
        </>
      }
      submit={members.length > 1 ? `Invite ${members.length}` : 'Invite'}
      canSubmit={members.length > 0}
      onSubmit={() => call('groups.invite', { group: group.id, members })}
      onClose={onClose}
    >
      <Invitees group={group} chosen={members} onChange={setMembers} />
      <p className="soft small">
        They see the members’ addresses even if they decline. If they join, they also get the earlier messages.
      </p>
    </FormDialog>
  );
}

function Invitees(props: { group?: Group; chosen: string[]; onChange: (chosen: string[]) => void }): ReactNode {
  const { group, chosen, onChange } = props;
  const isFree = useCallback(
    ({ id, contact }: Pick<Chat, 'id' | 'contact'>) =>
      contact?.state === 'accepted' &&
      ![...(group?.members ?? []), ...(group?.invited ?? [])].some(({ address }) => address === id),
    [group],
  );
  const contacts = useMirror((mirror) => mirror.contacts);
  if (![...contacts].some(([id, contact]) => isFree({ id, contact }))) {
    return (
      <Banner tone="info">
        {group
          ? 'You have no other contacts to invite. Add someone as a contact first.'
          : 'Only contacts can be invited, and you have none yet. You can make the group now and invite them later.'}
      </Banner>
    );
  }
  const room = MAX_MEMBERS - (group ? group.members.length + group.invited.length : 1);
  return (
    <div className="stack group-invitees">
      {!group && <p className="field-label">Contacts to invite</p>}
      <ChatPicker
        label="Contacts"
        focusSearch={group !== undefined}
        only={isFree}
        selectionMode="multiple"
        escapeKeyBehavior="none"
        selectedKeys={chosen}
        onSelectionChange={(keys) => keys !== 'all' && onChange([...keys].map(String))}
      />
      {chosen.length > room && (
        <Banner tone="warn">
          A group has at most {MAX_MEMBERS} members, so there is room for {room} more.
        </Banner>
      )}
    </div>
  );
}
