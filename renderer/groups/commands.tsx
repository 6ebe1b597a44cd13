import { LogOut, Trash2, Users } from 'lucide-react';
import type { Group } from '../../main/features/groups/contract';
import { call } from '../state/call';
import { confirm, openLazily } from '../ui/Dialog';
import type { Command } from '../ui/Menu';
import { leave } from './leave';

export function newGroup(): void {
  openLazily(import('./dialogs'), ({ NewGroup }, close) => <NewGroup onClose={close} />);
}

export function showDetails({ id }: Group): void {
  openLazily(import('./Details'), ({ Details }, close) => <Details id={id} onClose={close} />);
}

export function deleteGroup({ id, name, state }: Group): void {
  confirm({
    title: (
      <>
        Delete <bdi>{name}</bdi>?
      </>
    ),
    body:
      state === 'joining'
        ? 'You will not get the group’s messages. The others may see you listed as a member until its creator has heard of this.'
        : `Its messages, and the files that are kept in Clove, are deleted from this computer for good. The others keep theirs${state === 'leaving' ? ', and may never learn that you left' : ''}.`,
    submit: 'Delete',
    run: () => call('groups.delete', { group: id }),
  });
}

/** The part of a chat's menu that is about the group. */
export function groupCommands(group: Group): Command[] {
  const last = { danger: true, startsGroup: true };
  return [
    { label: 'Group details', icon: Users, startsGroup: true, run: () => showDetails(group) },
    group.state === 'member'
      ? { ...last, label: 'Leave group', icon: LogOut, run: () => leave(group) }
      : { ...last, label: 'Delete group', icon: Trash2, run: () => deleteGroup(group) },
  ];
}
