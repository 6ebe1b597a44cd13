import type { ReactNode } from 'react';
import type { Contact } from '../../main/features/contacts/contract';
import { call } from '../state/call';
import { useMirror } from '../state/engine';
import { Dialog, openDialog } from '../ui/Dialog';
import { askForName } from '../ui/NameDialog';
import { AddressCard } from './AddressCard';

export function renameContact({ address, name: current }: Contact): void {
  askForName({
    title: 'Rename contact',
    label: 'Name',
    hint: 'Only you see it.',
    current,
    save: (name) => call('contacts.rename', { contact: address, name }),
  });
}

export function showOwnAddress(): void {
  openDialog((close) => <OwnAddress onClose={close} />);
}

function OwnAddress({ onClose }: { onClose: () => void }): ReactNode {
  const { address, invitation } = useMirror((mirror) => mirror.status);
  return (
    <Dialog title="Your address" onClose={onClose}>
      <AddressCard address={address} invitation={invitation} />
      <p className="soft small">
        The invitation adds your name and your key’s fingerprint to the address. Anyone who has either can ask to be
        your contact, and can tell from the network when you are online.
      </p>
    </Dialog>
  );
}

export function showContactAddress(contact: Contact): void {
  openDialog((close) => (
    <Dialog title={<bdi>{contact.name}</bdi>} onClose={close}>
      <AddressCard address={contact.address} />
      <p className="soft small">People choose their own names. The address is what tells them apart.</p>
    </Dialog>
  ));
}
