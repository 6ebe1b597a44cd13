import { CircleCheck, LoaderCircle } from 'lucide-react';
import type { ReactNode } from 'react';
import { useMirror } from '../state/engine';
import { Banner } from '../ui/Banner';
import { BuiltInOffer } from './BuiltInOffer';
import { describePhase } from './phases';

/** How the first run is getting on with going online. */
export function FirstConnection(): ReactNode {
  const { phase, message, offerBuiltIn, samIsOff } = useMirror((mirror) => mirror.status.connection);
  const { title, tone } = describePhase(phase);
  const icon = { good: CircleCheck, busy: LoaderCircle, bad: undefined }[tone];
  return (
    <>
      {(!offerBuiltIn || samIsOff) && (
        <Banner tone={tone === 'bad' ? 'warn' : 'info'} icon={icon} title={title}>
          {message}
        </Banner>
      )}
      {offerBuiltIn && (
        <div className="card">
          <BuiltInOffer title="To go online you need an I2P router. Clove has one" />
        </div>
      )}
    </>
  );
}
