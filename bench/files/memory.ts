import { readFile } from 'node:fs/promises';
import { befriend, User } from '../../main/cli/testing/driver';
import { startBridge } from '../../main/sam/testing/bridge';
import type { Figure } from '../rig/report';
import { MIB, timeDrop } from './drops';
import { told } from './ends';

/** In MiB: the most that the process has had in RAM since it started. */
export async function peakOf(user: User): Promise<number> {
  const status = await readFile(`/proc/${user.server.child.pid}/status`, 'utf8');
  return Number(/VmHWM:\s*(\d+) kB/.exec(status)?.[1]) / 1024;
}

/** Two new processes on a bridge that joins their streams directly, with no I2P between them. */
async function peaksFor(size: number): Promise<{ sender: number; receiver: number }> {
  const bridge = await startBridge({ dialect: 'i2pd' });
  const sam = `${bridge.host}:${bridge.port}`;
  const pair = { sender: new User(sam), receiver: new User(sam) };
  try {
    await Promise.all(Object.values(pair).map(async (user) => (await user.serve()).online()));
    await befriend(pair.sender, 'Sender', pair.receiver, 'Receiver');
    told(`${size / MIB} MiB`, await timeDrop(pair, size));
    return { sender: await peakOf(pair.sender), receiver: await peakOf(pair.receiver) };
  } finally {
    await Promise.all(Object.values(pair).map((user) => user.dispose()));
    await bridge.close();
  }
}

export async function memory(): Promise<Figure[]> {
  const small = await peaksFor(256 * MIB);
  const large = await peaksFor(4096 * MIB);
  return (['sender', 'receiver'] as const).map((side) => ({
    what: `The ${side}’s peak memory for 4 GiB`,
    value: large[side] / small[side],
    unit: '× that for 256 MiB',
    target: { atMost: 1.25 },
    basis: `${large[side].toFixed(0)} MiB against ${small[side].toFixed(0)} MiB`,
  }));
}
