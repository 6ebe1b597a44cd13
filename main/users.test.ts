import { afterEach, describe, expect, it, vi } from 'vitest';
import { contract } from './api/contract';
import { Actions } from './features/chat/actions';
import { Summaries } from './features/chat/summaries';
import { Timeline } from './features/chat/timeline';
import { Link } from './link/link';
import { SteadyClock } from './store/steady-clock';
import { ACTIONS, SKIPPED } from './testing/sim/users/actions';
import { runUsersScenario } from './testing/sim/users/scenario';
import { TransferDraft } from './features/transfers/records';

const SEEDS = 200;
const BATCH = 20;
/** A planted fault must show within this many seeds. */
const SEEDS_TO_CATCH = 60;

afterEach(() => void vi.restoreAllMocks());

describe('among random users and faults', () => {
  const worked = new Set<string>();
  let played = 0;
  const batches = Array.from({ length: SEEDS / BATCH }, (_, batch) => batch * BATCH + 1);

  it.each(batches)('every promise holds, in the seeds from %i', async (first) => {
    for (let seed = first; seed < first + BATCH; seed++, played++) {
      const outcome = await runUsersScenario(seed);
      expect(outcome.violations, `seed ${seed}: see its story with \`npm run soak -- users ${seed}\``).toEqual([]);
      for (const method of outcome.worked) worked.add(method);
    }
  });

  it('every method of the API has done its work in those seeds, or is skipped for a stated reason', ({ skip }) => {
    expect([...Object.keys(ACTIONS), ...Object.keys(SKIPPED)].sort()).toEqual(Object.keys(contract).sort());
    skip(played < SEEDS, 'Not all seeds were played.');
    expect(Object.keys(ACTIONS).filter((method) => !worked.has(method))).toEqual([]);
  });
});

describe('the random users catch', () => {
  const { advance } = Timeline.prototype;
  const { added } = Summaries.prototype;
  const { tell } = TransferDraft.prototype;
  it.each<[string, () => unknown, RegExp]>([
    [
      'a message that shows as delivered once it is sent',
      () =>
        vi.spyOn(Timeline.prototype, 'advance').mockImplementation(function (
          this: Timeline,
          tx,
          chat,
          id,
          _state,
          event,
        ) {
          return advance.call(this, tx, chat, id, 'delivered', event);
        }),
      /shows as delivered/,
    ],
    [
      'a cancel that leaves the event in the outbox',
      () => vi.spyOn(Link.prototype, 'blank').mockResolvedValue(),
      /taken back/,
    ],
    [
      'a deletion that leaves copies',
      () => vi.spyOn(Actions.prototype as never, 'destroyCopies').mockResolvedValue(undefined as never),
      /was deleted, and is still in/,
    ],
    [
      'timers that follow a clock which jumps',
      () =>
        vi.spyOn(SteadyClock.prototype, 'wall').mockImplementation(function (this: SteadyClock) {
          return Math.round(this['system'].wall());
        }),
      /has gone unasked|has not disappeared/,
    ],
    [
      'own messages that count as unread',
      () =>
        vi.spyOn(Summaries.prototype, 'added').mockImplementation(function (this: Summaries, tx, message) {
          return added.call(this, tx, { ...message, direction: 'in' });
        }),
      /as unread/,
    ],
    [
      'a decline that the sender never hears of',
      () =>
        vi.spyOn(TransferDraft.prototype, 'tell').mockImplementation(async function (this: TransferDraft, control) {
          if (control.action !== 'decline') await tell.call(this, control);
        }),
      /the transfer of .* is still/,
    ],
  ])('%s', async (_, plant, complaint) => {
    plant();
    let caught = false;
    for (let seed = 1; seed <= SEEDS_TO_CATCH && !caught; seed++)
      caught = (await runUsersScenario(seed)).violations.some((violation) => complaint.test(violation));
    expect(caught).toBe(true);
  });
});
