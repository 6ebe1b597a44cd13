import { setTimeout as delay } from 'node:timers/promises';
import { befriend } from '../../main/cli/testing/driver';
import { Speaker } from '../../main/cli/testing/speaker';
import { startTestnet, type TestRouter } from '../../scripts/testnet';
import { checkFlat, formatMemory, MeasuredUser, type Memory } from './memory';
import { RouterConsole } from './router-console';
import { report, wholeNumbers, type Soak } from './soak';

const MINUTES = 25;
const READINGS = 50;
const FIFTH = READINGS / 5;
/** i2pd keeps a tunnel for 11 minutes, so only a run this long must outlive all of the first ones. */
const REPLACED_WITHIN_MINUTES = 12;

interface Side {
  name: string;
  user: MeasuredUser;
  console: RouterConsole;
  memory: Memory[];
  tunnels: string[][];
}

/** Two `clove serve` processes talk both ways on real routers, for longer than tunnels live. */
export const talk: Soak = {
  usage: '[MINUTES]',
  async run(args) {
    const [minutes = MINUTES] = wholeNumbers(args, 1);
    const net = await startTestnet({ routers: 5, delayMs: 25 });
    const users: MeasuredUser[] = [];
    const join = async (name: string, router: TestRouter): Promise<Side> => {
      const console = await RouterConsole.open(router);
      const user = new MeasuredUser(router.sam, ['--hops', '2']);
      users.push(user);
      await (await user.serve()).online();
      return { name, user, console, memory: [], tunnels: [] };
    };
    try {
      const [alice, bob] = await Promise.all([join('Alice', net.router(3)), join('Bob', net.router(4))]);
      await befriend(alice.user, alice.name, bob.user, bob.name);
      return await converse(alice, bob, minutes);
    } finally {
      await Promise.all(users.map((user) => user.dispose()));
      await net.stop();
    }
  },
};

async function converse(alice: Side, bob: Side, minutes: number): Promise<string[]> {
  const sides = [
    { ...alice, speaker: new Speaker(alice.user, bob.user) },
    { ...bob, speaker: new Speaker(bob.user, alice.user) },
  ];
  const began = performance.now();
  try {
    for (let reading = 0; reading <= READINGS; reading++) {
      const minute = (minutes * reading) / READINGS;
      await delay(Math.max(0, began + minute * 60_000 - performance.now()));
      for (const { name, user, console, speaker, ...readings } of sides) {
        const [memory, tunnels] = await Promise.all([user.memory(), console.tunnels(user.address)]);
        readings.memory.push(memory);
        readings.tunnels.push(tunnels);
        if (reading % 2 > 0) continue;
        const figures = `${speaker.accepted.length} sent, ${formatMemory(memory)}, ${new Set(readings.tunnels.flat()).size} tunnels so far`;
        report(`${minute.toFixed(1)} min, ${name}: ${figures}`);
      }
    }
  } finally {
    await Promise.all(sides.map(({ speaker }) => speaker.stop()));
  }
  const failures: string[] = [];
  for (const side of sides) {
    const { name, speaker, memory } = side;
    const faults = await speaker.audit();
    if (speaker.refused > 0) faults.push(`${speaker.refused} messages were refused`);
    if (faults.length === 0) report(`${name}: all ${speaker.accepted.length} messages arrived once and in order`);
    const outages = side.user.server.stderr.split('Online.').length - 2;
    report(`${name}: went offline ${outages} times`);
    failures.push(
      ...faults.map((fault) => `${name}: ${fault}`),
      ...checkReplaced(side, minutes),
      // The first fifth is left out, as code is compiled and caches fill.
      ...checkFlat(name, memory.slice(FIFTH, 2 * FIFTH), memory.slice(-FIFTH)),
    );
  }
  return failures;
}

function checkReplaced({ name, tunnels }: Side, minutes: number): string[] {
  const [first = [], last = []] = [tunnels[0], tunnels.at(-1)];
  const kept = first.filter((id) => last.includes(id)).length;
  const line = `${name}: the router listed ${new Set(tunnels.flat()).size} tunnels in all, ${last.length} at the end, and ${kept} of the first ${first.length} remain`;
  report(line);
  if (first.length === 0 || last.length === 0) return [line];
  if (minutes >= REPLACED_WITHIN_MINUTES) return kept === 0 ? [] : [line];
  report(`${name}: replacement is checked only in a run of ${REPLACED_WITHIN_MINUTES} minutes or more`);
  return [];
}
