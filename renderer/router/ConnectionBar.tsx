import { LoaderCircle, Unplug } from 'lucide-react';
import type { ReactNode } from 'react';
import { useMirror } from '../state/engine';
import { showView } from '../state/navigation';
import { BuiltInOffer } from './BuiltInOffer';
import { describePhase } from './phases';
import { Superseded } from './Superseded';
import './ConnectionBar.css';

/** Says what Clove is waiting for, for as long as it is not online. */
export function ConnectionBar(): ReactNode {
  const { phase, message, offerBuiltIn } = useMirror((mirror) => mirror.status.connection);
  const { title, tone } = describePhase(phase);
  const superseded = useMirror((mirror) => mirror.status.superseded);
  if (superseded) return <Superseded />;
  if (phase === 'online') return null;
  return (
    <>
      <div className="connection-bar" data-tone={tone}>
        {tone === 'busy' ? <LoaderCircle size={15} className="spin" /> : <Unplug size={15} />}
        <p className="grow truncate" role="status" title={message}>
          <strong>{tone === 'busy' ? 'Going online' : title}.</strong> {message}
        </p>
        <button type="button" onClick={() => showView('router')}>
          Details
        </button>
      </div>
      {offerBuiltIn && <BuiltInOffer />}
    </>
  );
}
