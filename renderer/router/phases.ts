import type { Status } from '../../main/profile/contract';

type Phase = Status['connection']['phase'];

interface Description {
  title: string;
  tone: 'good' | 'busy' | 'bad';
  /** How many of the steps are behind us. Null when none is being worked on. */
  done: number | null;
}

export const STEPS = [
  { title: 'Router', detail: 'Reach the I2P router through its SAM bridge.' },
  {
    title: 'Tunnels',
    detail: 'Build the paths that hide where you are. A router that has just started needs a few minutes.',
  },
  { title: 'Reachable', detail: 'Check that your address can be reached through them.' },
];

const PHASES: Record<Phase, Description> = {
  stopped: { title: 'Offline', tone: 'bad', done: null },
  failed: { title: 'Not connected', tone: 'bad', done: null },
  connecting: { title: 'Looking for the router', tone: 'busy', done: 0 },
  cooling: { title: 'Going online', tone: 'busy', done: 1 },
  building: { title: 'Building tunnels', tone: 'busy', done: 1 },
  checking: { title: 'Checking your address', tone: 'busy', done: 2 },
  online: { title: 'Online', tone: 'good', done: STEPS.length },
};

export function describePhase(phase: Phase): Description {
  return PHASES[phase];
}

export function describeHops(hops: number): string {
  if (hops === 0) return 'No anonymity: the people you talk to can learn your IP address.';
  if (hops === 1) return 'Fast, with weak anonymity: a single relay stands between you and the rest.';
  if (hops === 2) return 'Faster than the usual 3, and easier to trace.';
  if (hops === 3) return 'The usual length on I2P.';
  return 'Slower and less reliable than the usual 3, for little gain.';
}
