import type { Group } from '../../main/features/groups/contract';
import { call } from '../state/call';
import { useEngine } from '../state/engine';
import { confirm } from '../ui/Dialog';

export function leave({ id, name, creator }: Group): void {
  const own = creator === useEngine.getState().mirror?.status.address;
  confirm({
    title: (
      <>
        Leave <bdi>{name}</bdi>?
      </>
    ),
    body: own
      ? 'You made this group. The others can go on chatting, but nobody can ever be invited or removed again, and you cannot come back. You keep the messages that you have.'
      : 'You keep the messages that you have, and get no more. To come back you need a new invitation.',
    submit: 'Leave',
    run: () => call('groups.leave', { group: id }),
  });
}
