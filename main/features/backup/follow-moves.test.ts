import { afterEach, expect, it, vi } from 'vitest';
import { systemClock } from '../../base/clock';
import { Emitter } from '../../base/emitter';
import { silentLog } from '../../base/log';
import { addressSchema, type Address } from '../../sam/address';
import { followMoves } from './follow-moves';

afterEach(() => vi.useRealTimers());

it('renews the session only for a contact who was just here and stays silent, and only rarely', () => {
  vi.useFakeTimers();
  const peer = addressSchema.parse(`${'b'.repeat(51)}a.b32.i2p`);
  const [moved, reconnect] = [new Emitter<Address>(), vi.fn()];
  let seen = 0;
  followMoves({ link: { moved, lastSeen: () => seen }, network: { reconnect }, clock: systemClock, log: silentLog });
  const move = (silentMs: number, answers: boolean) => {
    seen = Date.now() - silentMs;
    moved.emit(peer);
    if (answers) seen = Date.now();
    vi.advanceTimersByTime(250_000);
    return reconnect.mock.calls.length;
  };
  expect([move(3_600_000, false), move(1000, true), move(1000, false), move(1000, false)]).toEqual([0, 0, 3, 3]);
});
