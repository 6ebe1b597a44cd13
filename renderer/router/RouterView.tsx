import { Check, LoaderCircle, RotateCw, Unplug, Waypoints } from 'lucide-react';
import type { ReactNode } from 'react';
import { call } from '../state/call';
import { useMirror } from '../state/engine';
import { Button } from '../ui/Button';
import { plural } from '../ui/format';
import { Facts, Page } from '../ui/layout';
import { attempt } from '../ui/Toasts';
import { BridgeSettings } from './BridgeSettings';
import { describePhase, STEPS } from './phases';
import './RouterView.css';

export default function RouterView(): ReactNode {
  const { phase, message, bridge, hops } = useMirror((mirror) => mirror.status.connection);
  const { title, tone, done } = describePhase(phase);
  return (
    <Page title="Router">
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
        <ol className="steps">
          {STEPS.map((step, index) => (
            <Step key={step.title} {...step} index={index} done={done} />
          ))}
        </ol>
        <Facts
          facts={[
            ['Bridge in use', bridge],
            ['Tunnels in use', hops === 0 ? '0 hops, which hides nothing' : `${plural(hops, 'hop')} each way`],
          ]}
        />
      </section>
      <BridgeSettings />
    </Page>
  );
}

function Step({
  title,
  detail,
  index,
  done,
}: {
  title: string;
  detail: string;
  index: number;
  done: number | null;
}): ReactNode {
  const state = done === null || index > done ? 'To do' : index === done ? 'In progress' : 'Done';
  return (
    <li data-state={state}>
      <span className="step-mark" role="img" aria-label={state}>
        {state === 'Done' && <Check size={14} strokeWidth={3} />}
        {state === 'In progress' && <LoaderCircle size={15} className="spin" />}
        {state === 'To do' && index + 1}
      </span>
      <div>
        <h3>{title}</h3>
        <p className="soft small">{detail}</p>
      </div>
    </li>
  );
}
