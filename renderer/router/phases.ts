import type { ConnectionStatus } from '../../main/features/connection/contract';

type Phase = ConnectionStatus['phase'];

interface Description {
  title: string;
  tone: 'good' | 'busy' | 'bad';
}

const PHASES: Record<Phase, Description> = {
  stopped: { title: 'Offline', tone: 'bad' },
  failed: { title: 'Not connected', tone: 'bad' },
  starting: { title: 'Starting the router', tone: 'busy' },
  connecting: { title: 'Looking for the router', tone: 'busy' },
  cooling: { title: 'Going online', tone: 'busy' },
  building: { title: 'Building tunnels', tone: 'busy' },
  checking: { title: 'Checking your address', tone: 'busy' },
  online: { title: 'Online', tone: 'good' },
};

export function describePhase(phase: Phase): Description {
  return PHASES[phase];
}
