import type { Handlers } from '../../base/contract';
import { closest, CloveError, oneLine, phrase } from '../../base';
import type { Address, DatagramNetwork } from '../../sam';
import { addressOf } from '../../sam';
import { parseAddressInput } from './address-input';
import type { Contacts, NewContact } from './contacts';
import type { Contact, contactsContract, Declined } from './contract';
import { findInvitation } from './invitation';

export function contactsHandlers(contacts: Contacts, network: DatagramNetwork): Handlers<typeof contactsContract> {
  const { directory } = contacts;
  const addressOfContact = (who: string): Address => directory.resolve(who).address;
  const viewAfter = async (address: Address, change: Promise<void>): Promise<Contact> => {
    await change;
    return directory.get(address);
  };

  return {
    'contacts.list': () => directory.list(),
    'contacts.add': async ({ address, name, note }, signal) => {
      const found = await locate(address, network, signal);
      return viewAfter(found.address, contacts.add({ ...found, name, note }));
    },
    'contacts.readInvitation': ({ text }) => {
      const invitation = findInvitation(text);
      if (!invitation) throw new CloveError('invalid', phrase('contacts.notInvitation'));
      return {
        address: invitation.address,
        name: invitation.name ?? '',
        hasFingerprint: invitation.fingerprint !== undefined,
      };
    },
    'contacts.accept': ({ contact }) => {
      const { address, state } = directory.resolve(contact);
      if (state === 'accepted') return directory.get(address);
      if (state !== 'pending') throw new CloveError('refused', phrase('contacts.nothingToAccept'));
      return viewAfter(address, contacts.add({ address }));
    },
    'contacts.decline': ({ contact }) => contacts.decline(addressOfContact(contact)).then(() => null),
    'contacts.declined': () => directory.declined(),
    'contacts.undecline': async ({ contact }) => {
      const address = anyAddress(contact) ?? declinedNamed(directory.declined(), contact);
      return (await contacts.undecline(address)) ? directory.get(address) : null;
    },
    'contacts.block': ({ contact }) => {
      const address = anyAddress(contact) ?? addressOfContact(contact);
      return viewAfter(address, contacts.block(address));
    },
    'contacts.unblock': ({ contact, discard }) => contacts.unblock(addressOfContact(contact), discard).then(() => null),
    'contacts.remove': ({ contact }) => contacts.remove(addressOfContact(contact)).then(() => null),
    'contacts.rename': ({ contact, name }) => {
      const address = addressOfContact(contact);
      return viewAfter(address, contacts.rename(address, name));
    },
    'contacts.safetyNumber': ({ contact }) => contacts.safetyNumber(addressOfContact(contact)),
    'contacts.verify': ({ contact, verified }) => {
      const address = addressOfContact(contact);
      return viewAfter(address, contacts.verify(address, verified));
    },
    'contacts.approveIdentity': ({ contact }) => {
      const address = addressOfContact(contact);
      return viewAfter(address, contacts.settleIdentity(address, 'approve'));
    },
    'contacts.rejectIdentity': ({ contact }) => {
      const address = addressOfContact(contact);
      return viewAfter(address, contacts.settleIdentity(address, 'reject'));
    },
  };
}

function declinedNamed(declined: Declined[], who: string): Address {
  const [match, other] = closest(declined, who);
  if (!match) throw new CloveError('not-found', phrase('contacts.unknownDeclined', { name: oneLine(who) }));
  if (other) throw new CloveError('invalid', phrase('contacts.ambiguousDeclined', { name: other.name }));
  return match.address;
}

function anyAddress(text: string): Address | undefined {
  try {
    const input = parseAddressInput(text);
    return input.kind === 'address' ? input.address : undefined;
  } catch (error) {
    if (error instanceof CloveError) return undefined;
    throw error;
  }
}

async function locate(text: string, network: DatagramNetwork, signal: AbortSignal): Promise<NewContact> {
  const invitation = findInvitation(text);
  if (invitation)
    return { address: invitation.address, theirName: invitation.name, fingerprint: invitation.fingerprint };
  const input = parseAddressInput(text);
  if (input.kind === 'address') return { address: input.address, destination: input.destination };
  if (!network.online) {
    throw new CloveError('offline', phrase('contacts.lookupOffline', { name: input.name }));
  }
  const destination = await network.lookup(input.name, signal);
  if (!destination) throw new CloveError('not-found', phrase('contacts.notInAddressBook', { name: input.name }));
  return { address: addressOf(destination), destination };
}
