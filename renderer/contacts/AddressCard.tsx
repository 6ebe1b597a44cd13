import type { ReactNode } from 'react';
import { CopyButton } from '../ui/CopyButton';
import { QrCard } from '../ui/QrCard';

/** With an `invitation`, which only the user's own address has, the QR code holds that. */
export function AddressCard({ address, invitation }: { address: string; invitation?: string }): ReactNode {
  return (
    <QrCard
      code={invitation ?? address}
      label={`QR code of the ${invitation ? 'invitation' : 'address'}`}
      shown={address}
    >
      {invitation && <CopyButton text={invitation} label="Copy invitation" />}
      <CopyButton text={address} label="Copy address" />
    </QrCard>
  );
}
