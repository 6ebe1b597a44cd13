import { ShieldCheck, ShieldOff } from 'lucide-react';
import { useCallback, type ReactNode } from 'react';
import type { Contact } from '../../main/features/contacts/contract';
import { call } from '../state/call';
import { useMirror } from '../state/engine';
import { Banner } from '../ui/Banner';
import { Button } from '../ui/Button';
import { CopyButton } from '../ui/CopyButton';
import { Dialog } from '../ui/Dialog';
import { attempt } from '../ui/Toasts';
import { useLoaded } from '../ui/use-loaded';
import './SafetyNumber.css';

export function SafetyNumber({ address, onClose }: { address: string; onClose: () => void }): ReactNode {
  const contact = useMirror((mirror) => mirror.contacts.get(address));
  return (
    <Dialog title="Safety number" onClose={onClose}>
      {/* A new key has a new number. */}
      {contact && <Comparison key={String(contact.identityChanged)} contact={contact} />}
    </Dialog>
  );
}

function Comparison({ contact: { address, name, verified, identityChanged } }: { contact: Contact }): ReactNode {
  const { value, error } = useLoaded(useCallback(() => call('contacts.safetyNumber', { contact: address }), [address]));
  if (error !== undefined) return <Banner tone="bad">{error}</Banner>;
  const groups = value?.match(/\d{5}/g) ?? [];
  return (
    <>
      <p className="soft">
        Compare these digits with the ones that <bdi>{name}</bdi> sees, in person or on a call, not in this chat. If
        they match, you each hold the other’s true address and key.
      </p>
      <p className="safety-number selectable">
        {groups.map((group, index) => (
          <span key={index}>{group} </span>
        ))}
      </p>
      {identityChanged ? (
        <Banner tone="warn">
          This number is for their new key. If it matches, approve the new identity in the chat.
        </Banner>
      ) : (
        <p className="safety-state" role="status" data-verified={verified || undefined}>
          {verified ? <ShieldCheck size={16} /> : <ShieldOff size={16} />}
          {verified ? 'Verified' : 'Not verified yet'}
        </p>
      )}
      <div className="row dialog-actions">
        <CopyButton text={groups.join(' ')} label="Copy" />
        {!identityChanged && (
          <Button
            look={verified ? 'plain' : 'primary'}
            isDisabled={value === undefined}
            onPress={() => attempt(call('contacts.verify', { contact: address, verified: !verified }))}
          >
            {verified ? 'Clear verification' : 'Mark as verified'}
          </Button>
        )}
      </div>
    </>
  );
}
