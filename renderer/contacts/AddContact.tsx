import { ShieldCheck } from 'lucide-react';
import { useCallback, useState, type ReactNode } from 'react';
import type { Unsubscribe } from '../../main/base/contract';
import { call } from '../state/call';
import { useMirror } from '../state/engine';
import { showChat } from '../state/navigation';
import { Banner } from '../ui/Banner';
import { FormDialog, openDialog } from '../ui/Dialog';
import { TextField } from '../ui/fields';
import { attempt } from '../ui/Toasts';
import { useLoaded } from '../ui/use-loaded';

/** The start of a link, and not the word in a sentence such as "Add me on Clove: …". */
const LINK = /(?<![a-z])clove:\/{0,2}[a-z0-9]/i;

export function addContact(): void {
  openDialog((close) => <AddContact onClose={close} />);
}

/** For someone whose address the user already has, such as a member of a group. */
export function addAddress(address: string, name: string): void {
  openDialog((close) => <AddContact met={{ address, name }} onClose={close} />);
}

/** Opens the dialog for each `clove:` link that the desktop passes on, starting with one that is already waiting. */
export function followLinks(): Unsubscribe {
  let closeLast: (() => void) | undefined;
  async function openNext(): Promise<void> {
    const link = await window.clove.takeLink();
    if (link === null) return;
    // A web page can send any number of links, so each takes the place of the last.
    closeLast?.();
    openDialog((close) => {
      closeLast = close;
      return <AddContact link={link} onClose={close} />;
    });
  }
  attempt(openNext());
  return window.clove.onLink(() => attempt(openNext()));
}

function AddContact(props: { link?: string; met?: { address: string; name: string }; onClose: () => void }): ReactNode {
  const { link, met, onClose } = props;
  const [address, setAddress] = useState(link ?? met?.address ?? '');
  const [name, setName] = useState(met?.name ?? '');
  const [note, setNote] = useState('');
  const invitation = useLoaded(
    useCallback(
      async () => (LINK.test(address) ? call('contacts.readInvitation', { text: address }) : undefined),
      [address],
    ),
  );
  async function add(): Promise<void> {
    const contact = await call('contacts.add', { address, note, ...(name.trim() === '' ? {} : { name }) });
    showChat(contact.address);
  }
  return (
    <FormDialog
      title="Add a contact"
      submit="Send request"
      canSubmit={address.trim() !== '' && invitation.error === undefined}
      onSubmit={add}
      onClose={onClose}
      // A link can open this while the user is typing, and their Enter must not add anyone.
      focus={link === undefined ? undefined : 'cancel'}
    >
      <p className="soft">They need not be online. Clove keeps asking until they answer.</p>
      <TextField
        label="Address or invitation"
        placeholder="Paste a clove: link or a .b32.i2p address"
        mono
        autoFocus={link === undefined}
        value={address}
        onChange={setAddress}
        error={invitation.error}
      />
      {invitation.value && <Inviter {...invitation.value} />}
      <TextField
        label="Name (optional)"
        hint="What you call them. Only you see it."
        placeholder={invitation.value?.name}
        value={name}
        onChange={setName}
      />
      <TextField
        label="Note (optional)"
        hint="Sent with the request, so they know it is you."
        value={note}
        onChange={setNote}
      />
    </FormDialog>
  );
}

function Inviter({
  address,
  name,
  hasFingerprint,
}: {
  address: string;
  name: string;
  hasFingerprint: boolean;
}): ReactNode {
  const own = useMirror((mirror) => mirror.status.address);
  const known = [...useMirror((mirror) => mirror.contacts).values()].find((contact) => contact.address === address);
  if (address === own) return <Banner tone="info">This is your own invitation. Give it to others.</Banner>;
  return (
    <Banner
      tone="info"
      icon={hasFingerprint ? ShieldCheck : undefined}
      title={
        name === '' ? (
          'An invitation'
        ) : (
          <>
            An invitation from <bdi>{name}</bdi>
          </>
        )
      }
    >
      {known && (
        <>
          You know this address as <bdi>{known.name}</bdi>.{' '}
        </>
      )}
      {hasFingerprint
        ? 'Clove will check their key against it. '
        : 'It has no fingerprint to check their key against. '}
      Anyone can put any name in a link, so be sure who gave you this one. A request shows them your name and address.
    </Banner>
  );
}
