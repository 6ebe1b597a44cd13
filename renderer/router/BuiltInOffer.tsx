import { Power } from 'lucide-react';
import type { ReactNode } from 'react';
import { inEnglish } from '../../locales';
import { JOIN_NOTICE } from '../../main/features/connection/contract';
import { call } from '../state/call';
import { Button } from '../ui/Button';
import { attempt } from '../ui/Toasts';
import './BuiltInOffer.css';

/** The button that starts the built-in router. What it does to the user's connection always stands beside it. */
export function BuiltInOffer({ title = 'Clove can run an I2P router for you' }: { title?: string }): ReactNode {
  return (
    <div className="built-in-offer">
      <div className="grow">
        <strong>{title}</strong>
        <p className="soft small">{inEnglish(JOIN_NOTICE)}</p>
      </div>
      <Button look="primary" icon={Power} onPress={() => attempt(call('router.use', { builtIn: true }))}>
        Start built-in router
      </Button>
    </div>
  );
}
