import type { Phrase } from '../../base';
import { phrase } from '../../base';
import type { Settings } from '../profile/contract';
import {
  isOnThisMachine,
  isUsualBridge,
  LOOPBACK,
  USUAL_CONTROL_ADDRESSES,
  USUAL_CONTROL_PASSWORD,
} from '../../router';
import type { Watched } from '../../router';
import { DEFAULT_BRIDGE, parseBridge } from '../../sam';
import type { SamConfig } from '../../sam';

/** Flags of this run. They win over the settings, and are not saved. */
export interface Overrides {
  sam?: string | undefined;
  hops?: number | undefined;
  downloads?: string | undefined;
  /** Starts the built-in router if no other answers at first. */
  builtInRouter?: boolean | undefined;
}

/** For a router that Clove did not start. */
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

export function builtInConfig({ hops, quantity }: SamConfig, port: number): SamConfig {
  return { host: LOOPBACK, port, hops, quantity };
}

/** The I2PControl of a router that Clove did not start. */
export function controlOf(bridge: SamConfig, settings: Settings): Watched {
  const usual = isUsualBridge(bridge) ? USUAL_CONTROL_ADDRESSES : [];
  const password = settings.controlPassword || USUAL_CONTROL_PASSWORD;
  const pin = settings.controlCertificate || undefined;
  const urls = settings.controlAddress ? [settings.controlAddress] : usual;
  return { targets: urls.map((url) => ({ url, password, pin })), guessed: !settings.controlAddress };
}

export function warningsOf({ host, hops }: SamConfig, controlAddress: string): Phrase[] {
  const control = controlAddress ? new URL(controlAddress) : undefined;
  const warnings = [
    !isOnThisMachine(host) && phrase('connection.warning.remoteBridge'),
    control?.protocol === 'http:' && !isOnThisMachine(control.hostname) && phrase('connection.warning.plainControl'),
    hops === 0 && phrase('connection.warning.noHops'),
  ];
  return warnings.filter((warning) => warning !== false);
}
