import { afterEach, describe, expect, it, vi } from 'vitest';
import { runChatScenario } from '../testing/sim/chat-scenario';
import type { World } from '../testing/sim/world';
import { Frames } from './frames';
import { Negotiator } from './negotiator';
import { SendWindow } from './send-window';
import { seenTable } from './tables';
import { Timeline } from '../features/chat/timeline';
import { Transaction } from '../store/transaction';

const SEEDS = 300;
const BATCH = 25;
/** A planted fault must show within this many seeds. */
const SEEDS_TO_CATCH = 40;

afterEach(() => void vi.restoreAllMocks());

describe('under random faults', () => {
  const batches = Array.from({ length: SEEDS / BATCH }, (_, batch) => batch * BATCH + 1);
  it.each(batches)('every message arrives once and in order, in the seeds from %i', async (first) => {
    for (let seed = first; seed < first + BATCH; seed++) {
      const { violations, messages } = await runChatScenario(seed);
      expect(violations, `seed ${seed}: see its story with \`npm run soak -- seeds ${seed}\``).toEqual([]);
      expect(messages).toBeGreaterThan(3);
    }
  });

  it('the same seed tells the same story', async () => {
    expect(await runChatScenario(7)).toEqual(await runChatScenario(7));
  });
});

describe('the simulation catches', () => {
  const { find } = Transaction.prototype;
  it.each<[string, (world: World) => unknown, RegExp]>([
    [
      'an acknowledgement before the commit',
      (world) => world.machines.forEach((machine) => (machine.lyingDisk = true)),
      /delivered before it was on disk/,
    ],
    [
      'a sender that never sends again',
      () =>
        vi.spyOn(SendWindow.prototype, 'deadline', 'get').mockReturnValue(Infinity) &&
        vi.spyOn(SendWindow.prototype, 'expire').mockReturnValue(),
      /is still/,
    ],
    ['a link that never repairs', () => vi.spyOn(Negotiator.prototype, 'repair').mockReturnValue(), /is still/],
    [
      'a loss that nobody is told of',
      () => vi.spyOn(Frames.prototype, 'loss').mockResolvedValue(),
      /not both sides were told/,
    ],
    [
      'a receiver that forgets ids',
      () => {
        vi.spyOn(Timeline.prototype, 'find').mockResolvedValue(undefined);
        vi.spyOn(Transaction.prototype, 'find').mockImplementation(function (this: Transaction, table, key) {
          return table === seenTable ? Promise.resolve(undefined) : find.call(this, table, key);
        });
      },
      /UNIQUE|twice/,
    ],
  ])('%s', async (_, plant, complaint) => {
    let caught = false;
    for (let seed = 1; seed <= SEEDS_TO_CATCH && !caught; seed++) {
      caught = (await runChatScenario(seed, plant)).violations.some((violation) => complaint.test(violation));
    }
    expect(caught).toBe(true);
  });
});
