import { useState, type ReactNode } from 'react';
import type { Contact } from '../../main/features/contacts/contract';
import { call } from '../state/call';
import { FormDialog } from '../ui/Dialog';
import { Choice } from '../ui/fields';

const HINTS = {
  take: 'Messages and offers that waited on their computer arrive in the chat.',
  discard: 'You never see it, and it stays undelivered on their side.',
};

export function Unblock({ contact, onClose }: { contact: Contact; onClose: () => void }): ReactNode {
  const [choice, setChoice] = useState<keyof typeof HINTS>('take');
  return (
    <FormDialog
      title={
        <>
          Unblock <bdi>{contact.name}</bdi>?
        </>
      }
      submit="Unblock"
      focus="submit"
      onSubmit={() => call('contacts.unblock', { contact: contact.address, discard: choice === 'discard' })}
      onClose={onClose}
    >
      <Choice
        label="What they wrote meanwhile"
        options={[
          { value: 'take', label: 'Take it' },
          { value: 'discard', label: 'Discard it' },
        ]}
        value={choice}
        onChange={setChoice}
      />
      <p className="soft small" role="status">
        {HINTS[choice]}
      </p>
    </FormDialog>
  );
}
