import type { ReactNode } from 'react';
import type { Group } from '../../main/features/groups/contract';
import { call } from '../state/call';
import { authorName } from '../state/chat';
import { useMirror } from '../state/engine';
import { Avatar } from '../ui/Avatar';
import { Button } from '../ui/Button';
import { Empty } from '../ui/layout';
import { attempt } from '../ui/Toasts';
import { Disclosure, Members } from './Members';

/** An invitation, in place of the conversation. */
export default function Invitation({ group }: { group: Group }): ReactNode {
  const inviter = useMirror((mirror) => authorName(mirror, group.creator, group.id));
  const which = { group: group.id };
  return (
    <div className="group-invitation">
      <Empty
        art={<Avatar seed={group.id} size={72} />}
        title={
          <>
            <bdi>{inviter}</bdi> invites you to <bdi>{group.name}</bdi>
          </>
        }
        actions={
          <>
            <Button onPress={() => attempt(call('groups.delete', which))}>Decline</Button>
            <Button look="primary" onPress={() => attempt(call('groups.join', which))}>
              Join
            </Button>
          </>
        }
      >
        <div className="stack">
          <p className="small">These are its members, as the invitation lists them. More may be added.</p>
          <div className="group-invitation-members" role="group" aria-label="Who is in it" tabIndex={0}>
            <Members group={group} people={group.members} label="Members" />
          </div>
          <Disclosure />
        </div>
      </Empty>
    </div>
  );
}
