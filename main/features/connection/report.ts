import { inEnglish } from '../../../locales';
import manifest from '../../../package.json' with { type: 'json' };
import { isOnThisMachine, isUsualBridge } from '../../router';
import type { RouterInfo } from '../../router/contract';
import type { SamConfig } from '../../sam';
import { SamError } from '../../sam';
import type { ConnectionStatus, Report } from './contract';
import { explain, type Situation } from './explain';
import { STEP_TITLES } from './phrases';

export interface Findings {
  situation: Situation;
  status: ConnectionStatus;
  config: SamConfig;
  info: RouterInfo;
}

function report(rows: Record<string, string | undefined>): Report {
  return Object.entries(rows).flatMap(([name, value]) => (value ? [{ name, value }] : []));
}

export function systemReport(): Report {
  const { electron, node } = process.versions;
  return report({
    Clove: manifest.version,
    System: `${process.platform} ${process.arch}, ${electron ? `Electron ${electron}` : `Node ${node}`}`,
  });
}

/** The network can see a router's exact figures, and could match them to a report. */
function roughly(count: number | null): string {
  if (count === null) return 'unknown';
  return count === 0 ? 'none' : `${10 ** Math.floor(Math.log10(count))} or more`;
}

function describeBridge(config: SamConfig): string {
  const place = isOnThisMachine(config.host) ? 'this machine' : 'another machine';
  return `on ${place}, ${isUsualBridge(config) ? 'at the usual address' : 'at an address of its own'}${config.user ? ', with a login' : ''}`;
}

/**
 * Made only of Clove's own sentences, versions and rough figures, so that it is safe to post in public. It is English
 * whatever the user's language, since it is written for whoever gives support.
 */
export function connectionReport({ situation, status, config, info }: Findings): Report {
  const { sam } = situation;
  const { facts } = info;
  // A failure's own message may quote the bridge's address or the router's words.
  const plain = sam.phase === 'failed' ? { ...sam, error: new SamError(sam.error.kind) } : sam;
  return report({
    Connection: `${status.phase}. ${inEnglish(explain({ ...situation, sam: plain }).phrase)}`,
    Steps: status.steps.map(({ name, state }) => `${inEnglish(STEP_TITLES[name])}: ${state}`).join(', '),
    Bridge: status.builtIn ? 'the built-in router' : describeBridge(config),
    'Built-in router': status.builtInAvailable ? situation.builtIn.phase : 'no i2pd found',
    SAM: sam.phase === 'online' ? `${sam.version}, ${sam.style} session` : undefined,
    Tunnels: `length ${status.hops}, quantity ${status.tunnels}`,
    Flags: status.flags.join(' '),
    Warnings: status.warnings.join(' '),
    I2PControl: `${info.control}. ${info.message}`.replace(/\. $/, ''),
    ...(facts && {
      Router: `${facts.dialect} ${facts.version}`,
      Network: `${facts.network.title}. ${facts.network.advice}`.trim(),
      Peers: `connected: ${roughly(facts.activePeers)}, known: ${roughly(facts.knownPeers)}`,
    }),
  });
}
