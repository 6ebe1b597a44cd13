import { LogOut, Pencil, UserMinus, UserPlus } from 'lucide-react';
import type { ReactNode } from 'react';
import type { Group } from '../../main/features/groups/contract';
import { addAddress } from '../contacts/AddContact';
import { call } from '../state/call';
import { useMirror } from '../state/engine';
import { Avatar } from '../ui/Avatar';
import { Button, IconButton } from '../ui/Button';
import { confirm, Dialog, openDialog } from '../ui/Dialog';
import { askForName } from '../ui/NameDialog';
import { attempt } from '../ui/Toasts';
import { Invite } from './dialogs';
import { leave } from './leave';
import { Members } from './Members';
import { describeGroup, type Person } from './people';

export function Details({ id, onClose }: { id: string; onClose: () => void }): ReactNode {
  const group = useMirror((mirror) => mirror.groups.get(id));
  return (
    <Dialog title="Group details" onClose={onClose}>
      {group ? <Contents group={group} onClose={onClose} /> : <p className="soft">This group has been deleted.</p>}
    </Dialog>
  );
}

function rename({ id, name: current }: Group): void {
  askForName({
    title: 'Rename group',
    label: 'Group name',
    hint: 'Every member sees it.',
    current,
    save: (name) => call('groups.rename', { group: id, name }),
  });
}

function remove(group: Group, { address, name }: Person): void {
  confirm({
    title: (
      <>
        Remove <bdi>{name}</bdi> from the group?
      </>
    ),
    body: 'They keep the messages that they have. Each member stops sending to them once the removal reaches that member.',
    submit: 'Remove',
    run: () => call('groups.remove', { group: group.id, member: address }),
  });
}

function Contents({ group, onClose }: { group: Group; onClose: () => void }): ReactNode {
  const contacts = useMirror((mirror) => mirror.contacts);
  const isMember = group.state === 'member';
  const inCharge = useMirror((mirror) => mirror.status.address === group.creator) && isMember;
  const creatorIsIn = group.members.some(({ address }) => address === group.creator);
  const closing = (run: () => void) => (): void => {
    onClose();
    run();
  };

  const memberActions = (person: Person): ReactNode => (
    <>
      {!contacts.has(person.address) && (
        <IconButton
          icon={UserPlus}
          label={`Add ${person.name} as a contact`}
          onPress={closing(() => addAddress(person.address, person.cardName))}
        />
      )}
      {inCharge && (
        <IconButton icon={UserMinus} label={`Remove ${person.name}`} onPress={() => remove(group, person)} />
      )}
    </>
  );
  const invitedActions = ({ address, name }: Person): ReactNode => (
    <IconButton
      icon={UserMinus}
      label={`Take back the invitation to ${name}`}
      onPress={() => attempt(call('groups.remove', { group: group.id, member: address }))}
    />
  );

  return (
    <>
      <div className="group-heading">
        <Avatar seed={group.id} size={56} />
        <div className="grow">
          <h3>
            <bdi>{group.name}</bdi>
          </h3>
          <p className="soft small">{describeGroup(group)}</p>
        </div>
        {inCharge && <IconButton icon={Pencil} label="Rename group" onPress={() => rename(group)} />}
      </div>
      <div className="group-roster" role="group" aria-label="People" tabIndex={0}>
        {group.members.length > 0 && (
          <h4 className="section-title">{isMember ? 'Members' : 'Members, as last known'}</h4>
        )}
        <Members group={group} people={group.members} label="Members" actions={memberActions} />
        {inCharge && group.invited.length > 0 && (
          <>
            <h4 className="section-title">Invited</h4>
            <Members group={group} people={group.invited} label="Invited" actions={invitedActions} />
          </>
        )}
      </div>
      {isMember && (
        <>
          <p className="soft small">
            People choose their own names. The address is what tells them apart.{' '}
            {!creatorIsIn && 'The creator has left, so nobody can be invited or removed.'}
            {creatorIsIn && !inCharge && 'Only the creator can invite, remove and rename.'}
          </p>
          <div className="row dialog-actions">
            <Button icon={LogOut} onPress={closing(() => leave(group))}>
              Leave group
            </Button>
            {inCharge && (
              <Button
                look="primary"
                icon={UserPlus}
                onPress={() => openDialog((close) => <Invite group={group} onClose={close} />)}
              >
                Invite contacts
              </Button>
            )}
          </div>
        </>
      )}
    </>
  );
}
