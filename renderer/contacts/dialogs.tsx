import { useState, type ReactNode } from 'react';
import type { Contact } from '../../main/contacts/contract';
import { call } from '../state/call';
import { useMirror } from '../state/engine';
import { showChat } from '../state/navigation';
import { Dialog, FormDialog, openDialog } from '../ui/Dialog';
import { TextField } from '../ui/fields';
import { AddressCard } from './AddressCard';

export function addContact(): void {
  openDialog((close) => <AddContact onClose={close} />);
}

function AddContact({ onClose }: { onClose: () => void }): ReactNode {
  const [address, setAddress] = useState('');
  const [name, setName] = useState('');
  const [note, setNote] = useState('');
  async function add(): Promise<void> {
    const contact = await call('contacts.add', { address, note, ...(name.trim() === '' ? {} : { name }) });
    showChat(contact.address);
  }
  return (
    <FormDialog
      title="Add a contact"
      submit="Send request"
      canSubmit={address.trim() !== ''}
      onSubmit={add}
      onClose={onClose}
    >
      <p className="soft">They need not be online. Clove keeps asking until they answer.</p>
      <TextField label="Address" placeholder="….b32.i2p" mono autoFocus value={address} onChange={setAddress} />
      <TextField label="Name (optional)" hint="What you call them. Only you see it." value={name} onChange={setName} />
      <TextField
        label="Note (optional)"
        hint="Sent with the request, so they know it is you."
        value={note}
        onChange={setNote}
      />
    </FormDialog>
  );
}

export function renameContact(contact: Contact): void {
  openDialog((close) => <Rename contact={contact} onClose={close} />);
}

function Rename({ contact, onClose }: { contact: Contact; onClose: () => void }): ReactNode {
  const [name, setName] = useState(contact.name);
  const rename = (): Promise<unknown> => call('contacts.rename', { contact: contact.address, name });
  return (
    <FormDialog title="Rename contact" submit="Save" onSubmit={rename} onClose={onClose}>
      <TextField label="Name" hint="Only you see it." autoFocus value={name} onChange={setName} />
    </FormDialog>
  );
}

export function showOwnAddress(): void {
  openDialog((close) => <OwnAddress onClose={close} />);
}

function OwnAddress({ onClose }: { onClose: () => void }): ReactNode {
  const address = useMirror((mirror) => mirror.status.address);
  return (
    <Dialog title="Your address" onClose={onClose}>
      <AddressCard address={address} />
      <p className="soft small">
        Anyone who has it can ask to be your contact, and can tell from the network when you are online.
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
