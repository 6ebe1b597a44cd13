import { Hourglass, LogOut, UserX } from 'lucide-react';
import type { ReactNode } from 'react';
import type { Group } from '../../main/features/groups/contract';
import { Banner } from '../ui/Banner';
import { Button } from '../ui/Button';
import { deleteGroup } from './commands';

const KEPT = 'You can still read what you have, but you cannot write or get new messages.';
const STANDINGS = {
  joining: {
    icon: Hourglass,
    title: 'Waiting to be let in',
    words: 'You become a member once you and the group’s creator are both online.',
  },
  leaving: { icon: LogOut, title: 'You left this group', words: 'The others learn of it once one of them is online.' },
  left: { icon: LogOut, title: 'You left this group', words: KEPT },
  removed: { icon: UserX, title: 'You are no longer a member', words: KEPT },
};

/** Why the user cannot write in this group, if they cannot. */
export function GroupStanding({ group }: { group: Group }): ReactNode {
  if (group.state === 'member' || group.state === 'invited') return null;
  const { icon, title, words } = STANDINGS[group.state];
  return (
    <Banner tone="info" icon={icon} title={title} actions={<Button onPress={() => deleteGroup(group)}>Delete…</Button>}>
      {words}
    </Banner>
  );
}
