import { expect, test } from 'vitest';
import { message, transfer } from '../testing/samples';
import { stoppedByDeleting } from './deleting';

const ours = (state) => message(1, { direction: 'out', state });

test.each([
  [ours('waiting'), undefined, 'has not been sent'],
  [{ ...ours('waiting'), followsChange: true }, undefined, 'never get the edit'],
  [ours('sent'), undefined, 'may never be'],
  [ours('delivered'), transfer({ state: 'offered' }), 'offer is still open'],
  [message(1), transfer({ state: 'paused' }), 'has not finished'],
])('deleting %# says first what it stops', (subject, its, words) => {
  expect(stoppedByDeleting(subject, its)).toContain(words);
});

test('nothing is said of what has arrived', () => {
  expect(stoppedByDeleting(ours('delivered'), transfer({ state: 'done' }))).toBeUndefined();
});
