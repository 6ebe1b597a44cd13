import type { ReactNode } from 'react';
import { useLinks } from '../state/links';
import { Banner } from '../ui/Banner';
import { CopyButton } from '../ui/CopyButton';
import { Dialog } from '../ui/Dialog';
import { QrCard } from '../ui/QrCard';
import { LinkState } from './LinkState';
import './links.css';

export function LinkDialog({ id, onClose }: { id: string; onClose: () => void }): ReactNode {
  const link = useLinks(({ links }) => links.get(id));
  if (!link) return null;
  const { name, kind, url, state } = link;
  return (
    <Dialog title={<bdi>{name}</bdi>} onClose={onClose}>
      {url !== null && (
        <QrCard code={url} label="QR code of the link" shown={url}>
          <CopyButton text={url} label="Copy link" />
        </QrCard>
      )}
      <p role="status">
        <LinkState link={link} />
        {state === 'starting' && <span className="soft">. That usually takes under a minute.</span>}
      </p>
      {url !== null && (
        <>
          <p className="soft">
            Whoever has this link can {kind === 'share' ? 'download the files' : 'write to you'}, in any browser that is
            set up for I2P. It works only while Clove runs.
          </p>
          <Banner tone="info">
            It does not show your address. But your router and the visitor’s can read what passes, and the hours that it
            is online can tie it to you and to your other links.
          </Banner>
        </>
      )}
    </Dialog>
  );
}
