import { Check, CircleHelp, LoaderCircle, X } from 'lucide-react';
import type { ReactNode } from 'react';
import { inEnglish } from '../../locales';
import { STEP_TITLES } from '../../main/features/connection/contract';
import type { ConnectionStatus, StepName } from '../../main/features/connection/contract';

const DETAILS: Record<StepName, string> = {
  router: 'Reach the program that joins you to I2P.',
  tunnels: 'Build the paths that hide where you are.',
  published: 'Tell the network which tunnels lead to your address.',
  reachable: 'Check that a call to your address gets through.',
};
const UNTESTABLE = 'Java I2P gives no way to test this. A contact who shows as online proves it.';
const UNPROVEN = 'Not confirmed. Only a call that gets through shows that other routers can find your address.';

const MARKS: Record<ConnectionStatus['steps'][number]['state'], { label: string; icon?: ReactNode }> = {
  done: { label: 'Done', icon: <Check size={14} strokeWidth={3} /> },
  busy: { label: 'In progress', icon: <LoaderCircle size={15} className="spin" /> },
  failed: { label: 'Failed', icon: <X size={14} strokeWidth={3} /> },
  untested: { label: 'Not tested', icon: <CircleHelp size={15} /> },
  'to-do': { label: 'To do' },
};

export function Steps({ steps }: Pick<ConnectionStatus, 'steps'>): ReactNode {
  const untested = steps.at(-1)?.state === 'untested' ? UNTESTABLE : UNPROVEN;
  return (
    <ol className="steps">
      {steps.map(({ name, state }, index) => (
        <li key={name} data-state={state}>
          <span className="step-mark" role="img" aria-label={MARKS[state].label}>
            {MARKS[state].icon ?? index + 1}
          </span>
          <div>
            <h3>{inEnglish(STEP_TITLES[name])}</h3>
            <p className="soft small">{state === 'untested' ? untested : DETAILS[name]}</p>
          </div>
        </li>
      ))}
    </ol>
  );
}
