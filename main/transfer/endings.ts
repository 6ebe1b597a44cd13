import type { Address } from '../sam/address';
import type { Context } from './context';
import { NOT_IN_TIME } from './controls';
import { type Draft, hasEnded, isWith, type Ledger } from './ledger';
import type { Tasks } from './tasks';

/** It names no file, since the name was to disappear. */
const DID_NOT_GO = 'A file that you offered was not sent: it was not accepted before its message disappeared.';

/** Changes a transfer that is over, once its partial files are gone. */
export async function onceOver(
  ledger: Ledger,
  tasks: Tasks,
  id: string,
  change: (draft: Draft) => Promise<void>,
): Promise<void> {
  await tasks.settled(id);
  await ledger.edit(id, async (draft) => {
    if (hasEnded(draft.record)) await change(draft);
  });
}

/** Cancels a transfer whose message is gone, and forgets it. Files that have landed stay. */
export async function eraseTransfer(
  context: Context,
  tasks: Tasks,
  id: string,
  why: 'deleted' | 'expired',
): Promise<void> {
  const { ledger, chats, groups } = context;
  const expired = why === 'expired' || undefined;
  await ledger.edit(id, async (draft) => {
    const { peer, group, direction, phase, unanswered } = draft.record;
    const tooLate = expired && direction === 'out' && (phase === 'offered' || unanswered);
    if (tooLate)
      await (group === undefined
        ? chats.notice(draft.tx, peer, DID_NOT_GO)
        : groups.notice(draft.tx, group, DID_NOT_GO));
    if (!hasEnded(draft.record)) await draft.cancel({ problem: tooLate ? NOT_IN_TIME : null }, { expired });
  });
  await onceOver(ledger, tasks, id, (draft) => draft.erase());
}

/**
 * Ends a former contact's transfers, and destroys the offers that wait for them. Someone who is blocked hears of it if
 * they are ever unblocked. Someone who is removed is told nothing, and their transfers are forgotten.
 */
export async function revokeAll(
  context: Context,
  tasks: Tasks,
  peer: Address,
  how: 'blocked' | 'removed',
): Promise<void> {
  const { ledger, channel, settings } = context;
  const records = ledger.all().filter((record) => isWith(record, peer));
  const patch = { problem: `The contact was ${how}.` };
  await Promise.all(
    records.map(async ({ id }) => {
      await ledger.edit(id, async (draft) => {
        if (hasEnded(draft.record)) return;
        await (how === 'blocked' && channel.hasRoom(draft.tx, peer) ? draft.cancel(patch) : draft.abandon(patch));
      });
      if (how === 'removed') await onceOver(ledger, tasks, id, (draft) => draft.erase());
    }),
  );
  if (settings.autoAcceptLimit(peer) !== undefined) await settings.setAutoAccept(peer, null);
}
