import { Argument, type Command } from 'commander';
import { inEnglish } from '../../../locales';
import type { ApiClient } from '../../api';
import { connectApi } from '../../api';
import type { ConnectionStatus, Report } from '../../features/connection/contract';
import { describeHops, JOIN_NOTICE, STEP_TITLES } from '../../features/connection/contract';
import { systemReport } from '../../features/connection';
import type { RouterFacts, RouterInfo } from '../../router/contract';
import { type GlobalFlags, type Output, print, withInstance } from '../context';
import { counted, formatDuration, formatSize, table } from '../terminal';

const ACTIONS = {
  start: async (api) => ({
    value: await api.call('router.use', { builtIn: true }),
    lines: [`Starting the built-in router. ${inEnglish(JOIN_NOTICE)}`],
  }),
  stop: async (api) => ({
    value: await api.call('router.use', { builtIn: false }),
    lines: ['The built-in router is off. Clove looks for another.'],
  }),
  restart: async (api) => ({ value: await api.call('router.restart', {}), lines: ['Restarting the built-in router.'] }),
  test: async (api) => {
    const value = await api.call('connection.test', {});
    return { value, lines: [value.message] };
  },
} satisfies Record<string, (api: ApiClient) => Promise<Output>>;

export function addRouterCommands(program: Command): void {
  program
    .command('router')
    .addArgument(new Argument('<ACTION>').choices(Object.keys(ACTIONS)))
    .description('start, stop or restart the built-in router, or test the tunnels')
    .addHelpText('after', `\nAbout "start": ${inEnglish(JOIN_NOTICE)}`)
    .action((action: keyof typeof ACTIONS) => withInstance(program, ACTIONS[action]));

  program
    .command('doctor')
    .description('print a report on the connection that is safe to share')
    .action(async () => {
      const flags = program.opts<GlobalFlags>();
      const report = await examine(flags.profile);
      const value = Object.fromEntries(report.map(({ name, value }) => [name, value]));
      await print(flags, { value, lines: table(Object.entries(value)) });
    });
}

/** The reason why no instance answers names the profile's path, so it is left out. */
async function examine(profile: string): Promise<Report> {
  const api = await connectApi(profile).catch(() => undefined);
  if (api) return api.call('connection.report', {}).finally(() => api.close());
  const value = 'Clove does not answer on this profile. Open the app or run "clove serve", and ask again.';
  return [...systemReport(), { name: 'Connection', value }];
}

export function withOffer({ message, offerBuiltIn }: ConnectionStatus): string {
  return offerBuiltIn ? `${message} Or run Clove's own with "clove router start". ${inEnglish(JOIN_NOTICE)}` : message;
}

function factRows(facts: RouterFacts): string[][] {
  const { dialect, version, uptimeMs, network, activePeers, knownPeers, relayedTunnels, bandwidth } = facts;
  const uptime = uptimeMs === null ? '' : `, up ${formatDuration(uptimeMs / 1000)}`;
  const built = facts.tunnelSuccessPercent === null ? '' : `; ${facts.tunnelSuccessPercent}% of its own builds succeed`;
  return [
    ['Version', `${dialect === 'java' ? 'Java I2P' : 'i2pd'} ${version}${uptime}`],
    ['Network', `${network.title}. ${network.advice}`],
    ['Peers', `${activePeers ?? '?'} connected, ${knownPeers ?? '?'} known`],
    ['Relaying', `${counted(relayedTunnels ?? 0, 'tunnel')}${built}`],
    ['Bandwidth', `${formatSize(bandwidth.in)}/s in, ${formatSize(bandwidth.out)}/s out`],
  ];
}

/** The connection's part of `clove status`. */
export function connectionRows(connection: ConnectionStatus, { facts, control, message }: RouterInfo): string[][] {
  const { phase, steps, builtIn, bridge, hops, tunnels, flags, warnings, speedAdvice } = connection;
  const trust = control === 'certificate' ? ' To trust it: clove settings controlCertificate ""' : '';
  const noFacts = builtIn && control === 'off' ? [] : [['I2PControl', message + trust]];
  return [
    ['Connection', phase === 'online' ? 'Online' : `Offline. ${withOffer(connection)}`],
    ['Steps', steps.map(({ name, state }) => `${inEnglish(STEP_TITLES[name])}: ${state}`).join(', ')],
    ['Router', builtIn ? `built-in${bridge && `, at ${bridge}`}` : bridge],
    ['Tunnels', `${tunnels} each way, of ${counted(hops, 'hop')}. ${inEnglish(describeHops(hops))}`],
    ...(facts ? factRows(facts) : noFacts),
    ...(speedAdvice ? [['Speed', speedAdvice.message]] : []),
    ...(flags.length > 0 ? [['Flags', `In this run the settings give way to ${flags.join(', ')}.`]] : []),
    ...warnings.map((warning) => ['Warning', warning]),
  ];
}
