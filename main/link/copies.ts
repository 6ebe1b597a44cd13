import { z } from 'zod';
import { asBuffer, count, decode, sameBytes } from '../base';
import type { Clock } from '../base';
import type { Address } from '../sam';
import type { Tx } from '../store';
import type { Frame, LinkEvent } from './channel';
import type { LinkContext, LinkOptions } from './context';
import { enqueue } from './outbox';
import { identityKeyOf, signAs, signedBy } from './ratchet';
import { copySchema, token, TOKEN_BYTES } from './wire';
import type { Copy } from './wire';

/**
 * A restore makes a second copy of one identity. Each copy signs a stamp, peers follow the highest that they have
 * seen, and a copy that is shown a higher one stops. Only the identity key can sign one, so nobody else can stop it.
 */

const hadSchema = z.object({ epoch: token, seq: count });

/** How far the sender had the events of the copy that it has just stopped following. */
export const hadFrame: Frame<z.output<typeof hadSchema>> = { kind: 'link.had', role: 'any', schema: hadSchema };

const statement = (address: Address, stamp: number): Buffer => Buffer.from(`clove copy 1\n${address}\n${stamp}`);

/** The profile that was never restored has 0. */
export const stampOf = (copy: Copy | undefined): number => copy?.stamp ?? 0;

/**
 * A stamp is a time, and one further ahead than this is ignored. The bound moves with the clock, so whoever holds a
 * stolen backup cannot pick a stamp that the owner is unable to pass. It leaves room for a clock that says 1970.
 */
const FURTHEST_STAMP_MS = 100 * 365 * 24 * 60 * 60_000;

export function isBelievable({ clock }: { clock: Clock }, copy: Pick<Copy, 'stamp'> | undefined): boolean {
  return !copy || copy.stamp <= (clock.wall() + FURTHEST_STAMP_MS) * 1000;
}

/** The stamp that another copy has to pass. */
export function rankOf(options: { clock: Clock }, copy: Pick<Copy, 'stamp'> | undefined): number {
  return copy && isBelievable(options, copy) ? copy.stamp : 0;
}

/** The stamp in a notice, if it proves a newer copy of this profile. `admit` is asked before a signature is checked. */
export function newerStamp(options: LinkOptions, notice: Uint8Array, admit: () => boolean): number | undefined {
  const { self } = options;
  const copy = decode(copySchema, notice);
  if (!copy || rankOf(options, copy) <= stampOf(self.copy) || !admit()) return undefined;
  return signedBy(identityKeyOf(self.identity), statement(self.address, copy.stamp), copy.proof)
    ? copy.stamp
    : undefined;
}

/**
 * Makes this copy the newest, and starts each link afresh. A counter would not do, since two restores of one backup
 * would tie. So the stamp is the time in microseconds, plus a random amount in case the clock is behind `above`.
 */
export async function takeOver(context: LinkContext, tx: Tx, above: number): Promise<Copy> {
  const { self, clock, random, positions, keys } = context;
  const floor = Math.max(
    rankOf(context, self.copy),
    rankOf(context, { stamp: above }),
    Math.floor(clock.wall()) * 1000,
  );
  const stamp = floor + 1 + asBuffer(random(2)).readUInt16BE();
  const copy = { stamp, proof: signAs(self.identity, statement(self.address, stamp)) };
  for (const { address, epoch, queued } of positions.allWithin(tx)) {
    await keys.delete(tx, address);
    await positions.patch(tx, address, { epoch: random(TOKEN_BYTES), former: { epoch, seq: queued.seq } });
  }
  const before = self.copy;
  self.copy = copy;
  tx.onRollback(() => (self.copy = before));
  return copy;
}

/** Gives false for a copy older than the one followed. A newer one ends the sessions with its elder at once. */
export async function follow(context: LinkContext, tx: Tx, address: Address, copy: Copy | undefined): Promise<boolean> {
  const { peers, keys, positions } = context;
  if (!isBelievable(context, copy)) return false;
  const known = rankOf(context, peers.within(tx, address)?.value.copy);
  if (stampOf(copy) <= known) return stampOf(copy) === known;
  await peers.patch(tx, address, { copy });
  await keys.delete(tx, address);
  const received = positions.within(tx, address)?.value.received;
  if (!received) return true;
  await enqueue(context, tx, address, hadFrame, { epoch: received.epoch, seq: received.seq });
  for (const listener of context.restoreListeners) await listener(tx, address);
  return true;
}

/** Tells the user if the peer has events of ours that this copy never held. */
export async function compare(
  context: LinkContext,
  tx: Tx,
  event: LinkEvent<z.output<typeof hadSchema>>,
): Promise<void> {
  const { peer, body: had } = event;
  const former = context.positions.within(tx, peer)?.value.former;
  if (!former || (sameBytes(had.epoch, former.epoch) && had.seq <= former.seq)) return;
  await context.positions.patch(tx, peer, { former: undefined });
  await context.frames.loss(tx, peer, 'sent');
}
