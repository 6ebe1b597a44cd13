import { useCallback, useState, type ReactNode } from 'react';
import type { Declined } from '../../main/features/contacts/contract';
import { call } from '../state/call';
import { Button } from '../ui/Button';
import { FieldRow } from '../ui/fields';
import { announce, attempt } from '../ui/Toasts';
import { useLoaded } from '../ui/use-loaded';

/** The requests that the user has declined, each with the way back. */
export function DeclinedRequests(): ReactNode {
  const { value = [], error } = useLoaded(useCallback(() => call('contacts.declined', {}), []));
  const [takenBack, setTakenBack] = useState<string[]>([]);
  const takeBack = async ({ address }: Declined): Promise<void> => {
    const request = await call('contacts.undecline', { contact: address });
    setTakenBack((earlier) => [...earlier, address]);
    announce(request ? 'The request is back in your chats.' : 'They have withdrawn it, and can now ask again.');
  };
  return (
    <>
      {value
        .filter(({ address }) => !takenBack.includes(address))
        .map((request) => (
          <FieldRow
            key={request.address}
            label={`Declined request: ${request.name}`}
            hint={<code className="address">{request.address}</code>}
          >
            <Button aria-label={`Take back declining ${request.name}`} onPress={() => attempt(takeBack(request))}>
              Take back
            </Button>
          </FieldRow>
        ))}
      {error !== undefined && <p role="alert">{error}</p>}
    </>
  );
}
