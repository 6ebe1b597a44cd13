import type { BuiltInState } from '../../router/built-in';
import type { Dialect } from '../../router/contract';
import type { SamError, SamState } from '../../sam/connection';
import { type ConnectionStatus, type StepName, STEPS } from './contract';

/** All that is known of the way to the network. */
export interface Situation {
  sam: SamState;
  builtIn: BuiltInState;
  /** The router whose console answers though its bridge does not. */
  console: Dialect | undefined;
  /** What the router itself says is wrong, with what to do about it. */
  complaint: string | undefined;
}

type Explanation = Pick<ConnectionStatus, 'phase' | 'message' | 'step' | 'steps'>;
type Progress = [phase: Explanation['phase'], step: StepName | null, message: string];

const SAM_IS_OFF: Record<Dialect, string> = {
  java: 'Java I2P seems to be running with its SAM bridge off. Open http://127.0.0.1:7657/configclients, start "SAM application bridge", tick "Run at Startup" and save. Clove then connects by itself.',
  i2pd: 'i2pd seems to be running with its SAM bridge off. Set "enabled = true" under [sam] in its i2pd.conf and restart it. Clove then connects by itself.',
};
const NOT_PUBLISHED =
  'The network does not list your address, so nobody can find it. Check your internet connection and your clock. A new router may need ten minutes to find enough peers.';

function causeOf(error: SamError, step: StepName, { builtIn, console }: Situation): string {
  if (step === 'published' && error.kind === 'dead') return NOT_PUBLISHED;
  if (step !== 'router') return error.message;
  if (builtIn.phase !== 'off') return 'The built-in router does not answer. If this lasts, restart it.';
  return error.kind === 'no-bridge' && console ? SAM_IS_OFF[console] : error.message;
}

function progressOf(situation: Situation): Progress {
  const { sam, builtIn } = situation;
  if (builtIn.phase === 'failed') return ['failed', 'router', builtIn.message];
  if (builtIn.phase === 'starting') {
    return ['starting', 'router', 'Starting the built-in router. The first time, it downloads a list of peers.'];
  }
  switch (sam.phase) {
    case 'stopped':
      return [sam.phase, null, 'Clove is offline.'];
    case 'connecting':
      return [sam.phase, 'router', 'Contacting your I2P router.'];
    case 'cooling':
      return [sam.phase, 'tunnels', 'Waiting a few seconds for the router to let go of the last connection.'];
    case 'building':
      return [
        sam.phase,
        'tunnels',
        'The router is building tunnels. This takes seconds, or minutes on a router that has just started.',
      ];
    case 'checking':
      return sam.published
        ? [sam.phase, 'reachable', 'Checking that the tunnels carry traffic.']
        : [sam.phase, 'published', 'Waiting for the network to list your address.'];
    case 'online':
      return [sam.phase, null, 'Connected to I2P.'];
    case 'failed':
      return [sam.phase, sam.step, causeOf(sam.error, sam.step, situation)];
  }
}

export function explain(situation: Situation): Explanation {
  const { sam, builtIn, complaint } = situation;
  const [phase, step, message] = progressOf(situation);
  const at = step ? STEPS.indexOf(step) : phase === 'online' ? STEPS.length : -1;
  // Java I2P passes a call between its own clients directly, which shows nothing of the network.
  const isUntested = (name: StepName): boolean =>
    sam.phase === 'online' && sam.style !== 'DATAGRAM' && (name === 'published' || name === 'reachable');
  const steps = STEPS.map((name, index): Explanation['steps'][number] => {
    if (index === at) return { name, state: phase === 'failed' ? 'failed' : 'busy' };
    return { name, state: index > at ? 'to-do' : isUntested(name) ? 'untested' : 'done' };
  });
  if (complaint === undefined || step === null || builtIn.phase === 'failed') return { phase, step, steps, message };
  // Building tunnels never fails, it only lasts, so the router's complaint may be the only cause to be had.
  return { phase, step, steps, message: phase === 'failed' ? `${complaint} ${message}` : complaint };
}
