import type { Phrase } from '../../base';
import { phrase } from '../../base';
import type { BuiltInState } from '../../router';
import type { Dialect } from '../../router/contract';
import type { SamError, SamState } from '../../sam';
import type { ConnectionStatus } from './contract';
import { type StepName, STEPS } from './phrases';

/** All that is known of the way to the network. */
export interface Situation {
  sam: SamState;
  builtIn: BuiltInState;
  /** The router whose console answers though its bridge does not. */
  console: Dialect | undefined;
  /** What the router itself says is wrong, with what to do about it. */
  complaint: Phrase | undefined;
}

type Explanation = Pick<ConnectionStatus, 'phase' | 'step' | 'steps'> & { phrase: Phrase };
type Progress = [phase: Explanation['phase'], step: StepName | null, told: Phrase];

const SAM_IS_OFF: Record<Dialect, Phrase> = {
  java: phrase('connection.samIsOff.java'),
  i2pd: phrase('connection.samIsOff.i2pd'),
};

function causeOf(error: SamError, step: StepName, { builtIn, console }: Situation): Phrase {
  if (step === 'published' && error.kind === 'dead') return phrase('connection.notPublished');
  if (step !== 'router') return error.phrase;
  if (builtIn.phase !== 'off') return phrase('connection.builtInSilent');
  return error.kind === 'no-bridge' && console ? SAM_IS_OFF[console] : error.phrase;
}

function progressOf(situation: Situation): Progress {
  const { sam, builtIn } = situation;
  if (builtIn.phase === 'failed') return ['failed', 'router', builtIn.cause];
  if (builtIn.phase === 'starting') return ['starting', 'router', phrase('connection.phase.starting')];
  switch (sam.phase) {
    case 'stopped':
      return [sam.phase, null, phrase('connection.phase.stopped')];
    case 'connecting':
      return [sam.phase, 'router', phrase('connection.phase.connecting')];
    case 'cooling':
      return [sam.phase, 'tunnels', phrase('connection.phase.cooling')];
    case 'building':
      return [sam.phase, 'tunnels', phrase('connection.phase.building')];
    case 'checking':
      return sam.published
        ? [sam.phase, 'reachable', phrase('connection.phase.checking')]
        : [sam.phase, 'published', phrase('connection.phase.publishing')];
    case 'online':
      return [sam.phase, null, phrase('connection.phase.online')];
    case 'failed':
      return [sam.phase, sam.step, causeOf(sam.error, sam.step, situation)];
  }
}

/** Only Java I2P is online on another style than DATAGRAM. */
export function isOnJava(sam: SamState): boolean {
  return sam.phase === 'online' && sam.style !== 'DATAGRAM';
}

export function explain(situation: Situation): Explanation {
  const { sam, builtIn, complaint } = situation;
  const [phase, step, told] = progressOf(situation);
  const at = step ? STEPS.indexOf(step) : phase === 'online' ? STEPS.length : -1;
  // Java I2P passes a call between its own clients directly, which shows nothing of the network.
  const isCallLocal = isOnJava(sam);
  // A look-up that finds our address proves nothing: i2pd answers from its address book once it has seen the address,
  // and Java I2P from its own records. A call through tunnels needs the list of them that the network gives to anyone.
  const isUntested = (name: StepName): boolean =>
    (name === 'published' && sam.phase !== 'online') || (isCallLocal && (name === 'published' || name === 'reachable'));
  const steps = STEPS.map((name, index): Explanation['steps'][number] => {
    if (index === at) return { name, state: phase === 'failed' ? 'failed' : 'busy' };
    return { name, state: index > at ? 'to-do' : isUntested(name) ? 'untested' : 'done' };
  });
  if (complaint === undefined || step === null || builtIn.phase === 'failed')
    return { phase, step, steps, phrase: told };
  // Building tunnels never fails, it only lasts, so the router's complaint may be the only cause to be had.
  const cause = phase === 'failed' ? phrase('connection.complaintAndFailure', { complaint, failure: told }) : complaint;
  return { phase, step, steps, phrase: cause };
}
