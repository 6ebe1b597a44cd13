import type { ReactNode } from 'react';
import { CopyButton } from '../ui/CopyButton';
import { QrCode } from '../ui/QrCode';
import './AddressCard.css';

/** With an `invitation`, which only the user's own address has, the QR code holds that. */
export function AddressCard({ address, invitation }: { address: string; invitation?: string }): ReactNode {
  return (
    <div className="address-card">
      <QrCode text={invitation ?? address} label={`QR code of the ${invitation ? 'invitation' : 'address'}`} />
      <div>
        <code className="address">{address}</code>
        <div className="address-card-actions">
          {invitation && <CopyButton text={invitation} label="Copy invitation" />}
          <CopyButton text={address} label="Copy address" />
        </div>
      </div>
    </div>
  );
}
