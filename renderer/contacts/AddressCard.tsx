import type { ReactNode } from 'react';
import { CopyButton } from '../ui/CopyButton';
import { QrCode } from '../ui/QrCode';
import './AddressCard.css';

export function AddressCard({ address }: { address: string }): ReactNode {
  return (
    <div className="address-card">
      <QrCode text={address} label="QR code of the address" />
      <div>
        <code className="address">{address}</code>
        <CopyButton text={address} label="Copy address" />
      </div>
    </div>
  );
}
