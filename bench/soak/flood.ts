import { befriend, until, User } from '../../main/cli/testing/driver';
import { Speaker } from '../../main/cli/testing/speaker';
import { addressSchema } from '../../main/sam/address';
import { startBridge, type ScriptedBridge } from '../../main/sam/testing/bridge';
import { Flood, IDLE_STREAMS } from '../../main/testing/flood';
import { checkFlat, formatMemory, MeasuredUser, type Memory } from './memory';
import { report, wholeNumbers, type Soak } from './soak';

const ROUNDS = 5;
/** Said before the first reading, so that what chat alone needs is not put down to the flood. */
const WARM_UP_MESSAGES = 1000;
const GAP_MS = 20;

/** Strangers flood a real `clove serve` process, round after round, while it holds a conversation. */
export const flood: Soak = {
  usage: '[ROUNDS]',
  async run(args) {
    const [rounds = ROUNDS] = wholeNumbers(args, 1);
    const bridge = await startBridge({ dialect: 'i2pd' });
    const sam = `${bridge.host}:${bridge.port}`;
    const [alice, bob] = [new User(sam), new MeasuredUser(sam)];
    try {
      await Promise.all([alice, bob].map(async (user) => (await user.serve()).online()));
      await befriend(alice, 'Alice', bob, 'Bob');
      return await endure(bridge, alice, bob, rounds);
    } finally {
      await Promise.all([alice.dispose(), bob.dispose()]);
      await bridge.close();
    }
  },
};

async function endure(bridge: ScriptedBridge, alice: User, bob: MeasuredUser, rounds: number): Promise<string[]> {
  const strangers = new Flood(bridge, addressSchema.parse(bob.address), [addressSchema.parse(alice.address)]);
  const speakers = [new Speaker(alice, bob, GAP_MS), new Speaker(bob, alice, GAP_MS)];
  const readings: Memory[] = [];
  try {
    await strangers.start();
    await Promise.all(speakers.map((speaker) => speaker.says(WARM_UP_MESSAGES)));
    for (let round = 0; round <= rounds; round++) {
      if (round > 0) await strangers.run(() => bob.call('status', {}));
      await until('the strangers’ streams to be closed', () => strangers.streamsClosed === round * IDLE_STREAMS);
      const memory = await bob.memory();
      readings.push(memory);
      report(`after ${strangers.datagramsSent} datagrams, ${strangers.streamsOpened} streams: ${formatMemory(memory)}`);
    }
  } finally {
    await Promise.all([strangers.stop(), ...speakers.map((speaker) => speaker.stop())]);
  }
  const failures = (await Promise.all(speakers.map((speaker) => speaker.audit()))).flat();
  const messages = speakers.reduce((sum, { accepted }) => sum + accepted.length, 0);
  report(`${messages} messages, ${failures.length} faults, ${strangers.bytesBack} bytes to strangers`);
  if (speakers.some(({ refused }) => refused > 0)) failures.push('messages were refused');
  if (strangers.bytesBack > 0) failures.push('strangers got a reply');
  return [...failures, ...checkFlat('The flooded process', readings.slice(0, 1), readings.slice(-1))];
}
