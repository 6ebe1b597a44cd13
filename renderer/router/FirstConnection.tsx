import { CircleCheck, LoaderCircle } from 'lucide-react';
import type { ReactNode } from 'react';
import { useMirror } from '../state/engine';
import { Banner } from '../ui/Banner';
import { Button } from '../ui/Button';
import { openDialog } from '../ui/Dialog';
import { FieldRow } from '../ui/fields';
import { BuiltInOffer } from './BuiltInOffer';
import { OwnRouter } from './OwnRouter';
import { describePhase } from './phases';

/** How the first run is getting on with going online. */
export function FirstConnection(): ReactNode {
  const { phase, message, offerBuiltIn, samIsOff } = useMirror((mirror) => mirror.status.connection);
  const { title, tone } = describePhase(phase);
  const icon = { good: CircleCheck, busy: LoaderCircle, bad: undefined }[tone];
  const ownRouter = (
    <Button onPress={() => openDialog((close) => <OwnRouter onClose={close} />)}>Use my own router…</Button>
  );
  return (
    <>
      {(!offerBuiltIn || samIsOff) && (
        <Banner tone={tone === 'bad' ? 'warn' : 'info'} icon={icon} title={title} actions={!offerBuiltIn && ownRouter}>
          {message}
        </Banner>
      )}
      {offerBuiltIn && (
        <div className="card">
          <BuiltInOffer title="To go online you need an I2P router. Clove has one" />
          <FieldRow label="Have one already?">{ownRouter}</FieldRow>
        </div>
      )}
    </>
  );
}
