import type { ReactNode } from 'react';
import { QrCode } from './QrCode';
import './QrCard.css';

interface Props {
  /** What the QR code holds. */
  code: string;
  label: string;
  shown: string;
  /** The buttons. */
  children: ReactNode;
}

export function QrCard({ code, label, shown, children }: Props): ReactNode {
  return (
    <div className="qr-card">
      <QrCode text={code} label={label} />
      <div>
        <code className="address">{shown}</code>
        <div className="qr-card-actions">{children}</div>
      </div>
    </div>
  );
}
