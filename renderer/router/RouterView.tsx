import { Power, RotateCw, Unplug, Waypoints } from 'lucide-react';
import type { ReactNode } from 'react';
import { call } from '../state/call';
import { useMirror } from '../state/engine';
import { Banner } from '../ui/Banner';
import { Button } from '../ui/Button';
import { FieldRow } from '../ui/fields';
import { plural } from '../ui/format';
import { Facts, Page, Section } from '../ui/layout';
import { attempt } from '../ui/Toasts';
import { BuiltInOffer } from './BuiltInOffer';
import { describePhase } from './phases';
import { RouterHealth } from './RouterHealth';
import { RouterSettings } from './RouterSettings';
import { SelfTest } from './SelfTest';
import { SpeedAdvice } from './SpeedAdvice';
import { Steps } from './Steps';
import './RouterView.css';

export default function RouterView(): ReactNode {
  const connection = useMirror((mirror) => mirror.status.connection);
  const { phase, message, steps, builtIn, offerBuiltIn, bridge, hops, tunnels, warnings } = connection;
  const { title, tone } = describePhase(phase);
  return (
    <Page title="Router">
      {warnings.map((warning) => (
        <Banner key={warning} tone="warn">
          {warning}
        </Banner>
      ))}
      <section className="card" aria-label="Connection">
        <div className="connection" data-tone={tone}>
          <span className="connection-icon">{tone === 'bad' ? <Unplug size={22} /> : <Waypoints size={22} />}</span>
          <div className="grow" role="status">
            <h2>{title}</h2>
            <p className="soft selectable">{message}</p>
            {phase !== 'online' && (
              <p className="soft small connection-meanwhile">
                What you write meanwhile is saved, and goes out once you are online.
              </p>
            )}
          </div>
          <Button icon={RotateCw} onPress={() => attempt(call('connection.reconnect', {}))}>
            Reconnect
          </Button>
        </div>
        {offerBuiltIn && <BuiltInOffer />}
        <Steps steps={steps} />
        <Facts
          facts={[
            ['Router in use', builtIn ? 'Built-in' : bridge],
            ['Tunnels in use', `${tunnels} each way, of ${plural(hops, 'hop')}`],
          ]}
        />
        {phase === 'online' && <SelfTest />}
      </section>
      <SpeedAdvice />
      <RouterHealth />
      {!offerBuiltIn && <BuiltIn />}
      <RouterSettings />
    </Page>
  );
}

function BuiltIn(): ReactNode {
  const { builtIn, builtInAvailable } = useMirror((mirror) => mirror.status.connection);
  return (
    <Section title="Built-in router">
      {builtIn && (
        <FieldRow label="In use" hint="It runs while Clove does. Turn it off to use a router of your own.">
          <Button icon={RotateCw} onPress={() => attempt(call('router.restart', {}))}>
            Restart
          </Button>
          <Button icon={Power} onPress={() => attempt(call('router.use', { builtIn: false }))}>
            Turn off
          </Button>
        </FieldRow>
      )}
      {!builtIn && builtInAvailable && <BuiltInOffer title="Use Clove's own router instead" />}
      {!builtIn && !builtInAvailable && (
        <FieldRow label="Not available" hint="This copy of Clove has no router of its own. Install i2pd to get one." />
      )}
    </Section>
  );
}
