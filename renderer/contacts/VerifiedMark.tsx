import { ShieldCheck } from 'lucide-react';
import type { ReactNode } from 'react';
import type { Contact } from '../../main/features/contacts/contract';

export function VerifiedMark({ contact }: { contact: Contact }): ReactNode {
  if (!contact.verified || contact.identityChanged) return null;
  return <ShieldCheck size={14} color="var(--good)" role="img" aria-label="Verified" />;
}
