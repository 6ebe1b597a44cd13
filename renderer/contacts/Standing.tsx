import { Ban, Hourglass, ShieldAlert } from 'lucide-react';
import type { ReactNode } from 'react';
import type { Contact } from '../../main/features/contacts/contract';
import { call } from '../state/call';
import { Avatar } from '../ui/Avatar';
import { Banner } from '../ui/Banner';
import { Button } from '../ui/Button';
import { Empty } from '../ui/layout';
import { attempt } from '../ui/Toasts';
import { approveIdentity, block, decline, rejectIdentity, showSafetyNumber, unblock, withdraw } from './commands';
import './Standing.css';

/** What stands between the user and this contact, if anything, with the way past it. */
export function Standing({ contact }: { contact: Contact }): ReactNode {
  const name = <bdi>{contact.name}</bdi>;
  if (contact.state === 'blocked') {
    return (
      <Banner
        tone="info"
        icon={Ban}
        title="You blocked this address"
        actions={<Button onPress={() => unblock(contact)}>Unblock</Button>}
      >
        Nothing is sent to it or taken from it.
      </Banner>
    );
  }
  if (contact.identityChanged) {
    return (
      <Banner
        tone="warn"
        icon={ShieldAlert}
        title={<>The identity key of {name} has changed</>}
        actions={
          <>
            <Button onPress={() => showSafetyNumber(contact)}>Compare safety numbers</Button>
            <Button onPress={() => rejectIdentity(contact)}>Reject</Button>
            <Button onPress={() => approveIdentity(contact)}>Approve new identity</Button>
          </>
        }
      >
        They may have set Clove up again, or someone may be posing as them. Nothing is sent or received until you
        approve or reject the new key.
      </Banner>
    );
  }
  if (contact.state === 'requested') {
    return (
      <Banner
        tone="info"
        icon={Hourglass}
        title="Waiting for them to accept"
        actions={<Button onPress={() => withdraw(contact)}>Withdraw request</Button>}
      >
        Write now if you like. Your messages go out once they accept.
      </Banner>
    );
  }
  return null;
}

/** A stranger's request, in place of the conversation. */
export function Request({ contact }: { contact: Contact }): ReactNode {
  const who = { contact: contact.address };
  return (
    <div className="request">
      <Empty
        art={<Avatar seed={contact.address} size={80} />}
        title={
          <>
            <bdi>{contact.name}</bdi> wants to chat
          </>
        }
        actions={
          <>
            <Button onPress={() => block(contact)}>Block</Button>
            <Button onPress={() => decline(contact)}>Decline</Button>
            <Button look="primary" onPress={() => attempt(call('contacts.accept', who))}>
              Accept
            </Button>
          </>
        }
      >
        <div className="stack">
          <code className="address">{contact.address}</code>
          {contact.note !== '' && (
            <blockquote className="selectable" dir="auto">
              {contact.note}
            </blockquote>
          )}
          <p className="small">
            Anyone can use any name, so check the address. They get nothing from you unless you accept, and are not told
            if you decline.
          </p>
        </div>
      </Empty>
    </div>
  );
}
