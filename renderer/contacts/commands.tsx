import { Ban, FolderDown, Pencil, QrCode, Server, ShieldCheck, Trash2, Undo2 } from 'lucide-react';
import type { Contact } from '../../main/features/contacts/contract';
import { sharePort } from '../links/open';
import { call } from '../state/call';
import { chooseAutoAccept } from '../transfers/AutoAcceptDialog';
import { confirm, openDialog, openLazily } from '../ui/Dialog';
import type { Command } from '../ui/Menu';
import { announce, attempt } from '../ui/Toasts';
import { renameContact, showContactAddress } from './dialogs';
import { Unblock } from './Unblock';

export function block({ address, name }: Contact): void {
  confirm({
    title: (
      <>
        Block <bdi>{name}</bdi>?
      </>
    ),
    body: 'You will get no messages, files or requests from them, and unfinished transfers are cancelled. They are not told, but they can still tell from the network when your address is online.',
    submit: 'Block',
    run: () => call('contacts.block', { contact: address }),
  });
}

export function unblock(contact: Contact): void {
  openDialog((close) => <Unblock contact={contact} onClose={close} />);
}

export function decline({ address }: Contact): void {
  attempt(
    call('contacts.decline', { contact: address }).then(() =>
      announce('Declined. You can take that back in Settings, under Blocked.'),
    ),
  );
}

export function withdraw({ address, name }: Contact): void {
  confirm({
    title: (
      <>
        Withdraw your request to <bdi>{name}</bdi>?
      </>
    ),
    body: 'Clove stops asking, and deletes this chat with any messages that are waiting in it.',
    submit: 'Withdraw',
    run: () => call('contacts.remove', { contact: address }),
  });
}

function remove({ address, name }: Contact): void {
  confirm({
    title: (
      <>
        Remove <bdi>{name}</bdi>?
      </>
    ),
    body: 'This chat is deleted from this computer for good. Messages that are waiting never go, and unfinished transfers are cancelled. Files that are kept in Clove are destroyed, and those saved in a folder stay.',
    submit: 'Remove',
    run: () => call('contacts.remove', { contact: address }),
  });
}

export function approveIdentity({ address, name }: Contact): void {
  confirm({
    title: (
      <>
        Trust the new identity of <bdi>{name}</bdi>?
      </>
    ),
    body: 'Messages that are waiting will go to whoever holds the new key. Approve it only if they have told you, some other way, that they changed it.',
    submit: 'Approve',
    run: () => call('contacts.approveIdentity', { contact: address }),
  });
}

export function rejectIdentity({ address, name }: Contact): void {
  confirm({
    title: (
      <>
        Reject the new identity of <bdi>{name}</bdi>?
      </>
    ),
    body: 'You go on with the key that you had, and whoever holds the new one is ignored. If it turns out to be them after all, add their address again.',
    submit: 'Reject',
    run: () => call('contacts.rejectIdentity', { contact: address }),
  });
}

export function showSafetyNumber({ address }: Contact): void {
  openLazily(import('./SafetyNumber'), ({ SafetyNumber }, close) => <SafetyNumber address={address} onClose={close} />);
}

/** The part of a chat's menu that is about the contact. */
export function contactCommands(contact: Contact): Command[] {
  const common: Command[] = [
    { label: 'Show address', icon: QrCode, startsGroup: true, run: () => showContactAddress(contact) },
    { label: 'Rename', icon: Pencil, run: () => renameContact(contact) },
  ];
  const blocking: Command = { label: 'Block', icon: Ban, danger: true, startsGroup: true, run: () => block(contact) };
  switch (contact.state) {
    case 'pending':
      return [...common, blocking];
    case 'requested':
      return [...common, { label: 'Withdraw request', icon: Undo2, danger: true, run: () => withdraw(contact) }];
    case 'blocked':
      return [...common, { label: 'Unblock', icon: Undo2, run: () => unblock(contact) }];
    case 'accepted':
      return [
        ...common,
        { label: 'Safety number', icon: ShieldCheck, run: () => showSafetyNumber(contact) },
        { label: 'Auto-accept files', icon: FolderDown, run: () => chooseAutoAccept(contact) },
        { label: 'Share a port', icon: Server, run: () => sharePort(contact) },
        blocking,
        { label: 'Remove contact', icon: Trash2, danger: true, run: () => remove(contact) },
      ];
  }
}
