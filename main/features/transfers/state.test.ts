import { describe, expect, test } from 'vitest';
import { phrase } from '../../base/phrase';
import { isOver } from './limits';
import { advance, begin, hasEnded, type Phase, type Step, TRANSITIONS } from './state';
import { recordTable } from './tables';

const NOW = 5000;
const peer = `${'a'.repeat(52)}.b32.i2p`;
const fresh = begin({ id: 'id', peer, direction: 'out', name: 'a', kind: 'folder', size: 100, files: 4 }, 1000);
const PHASES = Object.keys(TRANSITIONS) as Phase[];
const BY_MEMBERS: Step[] = ['members-took', 'members-declined', 'members-failed'];
const STEPS: Step[] = ['offer', 'accept', 'decline', 'finish', 'fail', 'cancel', 'retry', ...BY_MEMBERS];
const after = (phase: Phase, step: Step) => advance({ ...fresh, phase }, step, {}, NOW)?.phase;

describe('the table', () => {
  test.each([
    // In the order of STEPS.
    ['preparing', 'offered - - - failed cancelled - - - -'],
    ['offered', '- accepted declined done failed cancelled - done declined failed'],
    ['accepted', '- - declined done failed cancelled - done declined failed'],
    ['done', '- - - - - - - done declined failed'],
    ['failed', '- - - - - - accepted done declined failed'],
    ['declined', '- - - - - - - done declined failed'],
    ['cancelled', '- - - - - - - - - -'],
  ] as const)('from %s', (phase, row) => {
    expect(STEPS.map((step) => after(phase, step) ?? '-').join(' ')).toBe(row);
  });

  test('every phase can be reached from the first', () => {
    const reached = new Set([fresh.phase]);
    for (const phase of reached) for (const next of Object.values(TRANSITIONS[phase])) reached.add(next);
    expect([...reached].sort()).toEqual(PHASES.toSorted());
  });

  test('the phases that have ended are those that the API calls over', () => {
    expect(PHASES.filter((phase) => hasEnded({ ...fresh, phase }))).toEqual(PHASES.filter(isOver));
  });
});

test('an ending lifts the holds and the problem, and only a sender that did not get through can retry', () => {
  const held = { ...fresh, phase: 'accepted', hold: 'user', peerHold: 'disk-full', problem: phrase('files.unsent') };
  const ended = { hold: null, peerHold: null, problem: null, endedAt: NOW };
  expect(advance(held, 'cancel', {}, NOW)).toMatchObject({ ...ended, canRetry: true });
  expect(advance(held, 'finish', {}, NOW)).toMatchObject({ ...ended, canRetry: false });
  expect(advance({ ...held, direction: 'in' }, 'cancel', {}, NOW)).toMatchObject({ canRetry: false });
});

test('a retry counts only the missing files while it runs, and the whole drop once it ends', () => {
  const failed = advance({ ...fresh, phase: 'accepted' }, 'fail', { bytes: 70, failureCount: 1 }, NOW)!;
  const again = advance(failed, 'retry', { size: 30, files: 1 }, NOW)!;
  expect(again).toMatchObject({ bytes: 0, size: 30, files: 1, failureCount: 0, endedAt: null, canRetry: false });
  expect(advance(again, 'finish', { bytes: 30 }, NOW)).toMatchObject({ bytes: 100, size: 100, files: 4 });
});

test('a row whose causes are sentences reads as phrases, and one that left a group is still known as that', () => {
  const read = (problem: string) =>
    recordTable.schema.parse({ ...fresh, problem, failures: [{ path: 'a', reason: 'Gone.' }] });
  expect(read('It broke.')).toMatchObject({
    problem: { params: { text: 'It broke.' } },
    failures: [{ reason: { params: { text: 'Gone.' } } }],
  });
  expect(read('You are no longer in the group.').problem).toEqual(phrase('transfers.outOfGroup'));
});
