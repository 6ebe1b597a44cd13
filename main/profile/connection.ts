import { DEFAULT_BRIDGE, parseBridge } from '../sam/bridge-address';
import type { SamConfig, SamState } from '../sam/connection';
import type { Settings } from './contract';

/** Flags of this run. They win over the settings, and are not saved. */
export interface Overrides {
  sam?: string | undefined;
  hops?: number | undefined;
  downloads?: string | undefined;
}

export function samConfig(overrides: Overrides, settings: Settings, environment: NodeJS.ProcessEnv): SamConfig {
  const bridge = [overrides.sam, settings.bridge, environment['I2P_SAM_ADDRESS']].find((text) => text?.trim());
  return {
    ...(bridge ? parseBridge(bridge) : DEFAULT_BRIDGE),
    udpPort: settings.udpPort || undefined,
    user: settings.bridgeUser || undefined,
    password: settings.bridgePassword || undefined,
    hops: overrides.hops ?? settings.hops,
    quantity: settings.tunnels,
  };
}

export function describeState(state: SamState): string {
  switch (state.phase) {
    case 'stopped':
      return 'Clove is offline.';
    case 'connecting':
      return 'Contacting your I2P router.';
    case 'cooling':
      return 'Waiting a few seconds for the router to let go of the last connection.';
    case 'building':
      return 'The router is building tunnels. This takes seconds, or minutes on a router that has just started.';
    case 'checking':
      return 'Checking that the tunnels carry traffic.';
    case 'online':
      return 'Connected to I2P.';
    case 'failed':
      return state.error.message;
  }
}
