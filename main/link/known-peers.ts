import { CloveError, phrase, sameBytes } from '../base';
import type { Address, Destination } from '../sam';
import type { Reader, Tx } from '../store';
import type { Role } from './channel';
import type { LinkContext } from './context';
import { ensurePositions } from './damage';
import { fingerprintOf } from './handshake';
import type { Offer } from './handshake';
import { eraseHeld, moveHeld, releaseHeld } from './inbox';
import { blankAll } from './outbox';
import { answer, offer } from './sessions';
import type { Strangers } from './strangers';
import { heldTable, outboxTable, seenTable, withheldTable } from './tables';
import type { PeerRecord } from './tables';
import { START, TOKEN_BYTES } from './wire';

export interface Introduction {
  destination?: Destination | undefined;
  /** Makes our offer a request, which a stranger will look at. */
  intro?: Uint8Array | undefined;
  /** Their request, which this accepts. */
  theirs?: Offer | undefined;
  /** What their identity key must be, if that is known from elsewhere. */
  fingerprint?: Uint8Array | undefined;
}

/** Who has a link, and why. Each change is part of the caller's transaction. */
export class KnownPeers {
  private readonly heldKeepers: ((reader: Reader, address: Address) => boolean)[] = [];

  constructor(
    private readonly context: LinkContext,
    private readonly strangers: Strangers,
  ) {}

  /** Held events outlast their link for these peers, who were told that they arrived and will not send them again. */
  keepHeldOf(isAwaited: (reader: Reader, address: Address) => boolean): void {
    this.heldKeepers.push(isAwaited);
  }

  async grant(tx: Tx, address: Address, role: Role, introduction: Introduction = {}): Promise<void> {
    const { destination, intro, theirs, fingerprint } = introduction;
    const { peers, keys, positions, random } = this.context;
    tx.onCommit(() => this.strangers.stopWithdrawing(address));
    await ensurePositions(this.context, tx, address);
    if (!positions.within(tx, address)) {
      tx.onCommit(() => this.context.newLinks.add(address));
      await positions.save(tx, { address, epoch: random(TOKEN_BYTES), queued: START, left: 0, confirmed: START });
    }
    const old = peers.within(tx, address)?.value ?? newPeer(address);
    const known = old.identity ?? theirs?.identity;
    if (fingerprint && known && !sameBytes(fingerprint, fingerprintOf(known))) {
      throw new CloveError('refused', phrase('link.wrongFingerprint'));
    }
    const link = positions.within(tx, address)?.id;
    if (old.link !== undefined && link !== undefined && old.link !== link) await moveHeld(tx, old.link, link);
    const roles = [...new Set([...old.roles, role])];
    await peers.save(tx, {
      ...old,
      roles,
      link,
      destination: old.destination ?? destination,
      intro: intro ?? old.intro,
      fingerprint: fingerprint ?? old.fingerprint,
    });
    if (intro) await keys.patch(tx, address, { offer: undefined });
    if (theirs) await answer(this.context, tx, address, theirs);
    else if (intro) await offer(this.context, tx, address);
    await releaseHeld(this.context, tx, address);
  }

  /** Keeps a link that is about to lose its other roles, until what waits on it has been confirmed. */
  async part(tx: Tx, address: Address): Promise<void> {
    if (!this.context.positions.within(tx, address)) return;
    await this.grant(tx, address, 'parting');
    await this.context.peers.patch(tx, address, { partedAt: this.context.steady.wall() });
  }

  has(reader: Reader, address: Address, role: Role): boolean {
    return this.context.peers.within(reader, address)?.value.roles.includes(role) ?? false;
  }

  holders(reader: Reader, role: Role): Address[] {
    return this.context.peers
      .allWithin(reader)
      .flatMap(({ address, roles }) => (roles.includes(role) ? [address] : []));
  }

  /** Whether the peer has said that it has this capability, as a job sees it. */
  supports(reader: Reader, address: Address, ability: { kind: string }): boolean {
    return this.context.peers.within(reader, address)?.value.theirKinds.includes(ability.kind) ?? false;
  }

  /** Whether the peer has told its capabilities, and this is not among them. */
  lacks(reader: Reader, address: Address, ability: { kind: string }): boolean {
    const kinds = this.context.peers.within(reader, address)?.value.theirKinds ?? [];
    return kinds.length > 0 && !kinds.includes(ability.kind);
  }

  pinnedIdentity(reader: Reader, address: Address): Uint8Array | undefined {
    return this.context.peers.within(reader, address)?.value.identity;
  }

  isBlocked(reader: Reader, address: Address): boolean {
    return this.context.peers.within(reader, address)?.value.blocked === true;
  }

  /** A blocked peer's link falls silent, whatever its roles, but keeps its keys and outbox. */
  async setBlocked(tx: Tx, address: Address, blocked: boolean): Promise<void> {
    if (blocked) tx.onCommit(() => this.strangers.stopWithdrawing(address));
    const peer = this.context.peers.within(tx, address)?.value ?? newPeer(address);
    if (blocked || peer.roles.length > 0) {
      await this.context.peers.save(tx, { ...peer, blocked });
      return;
    }
    await this.eraseHeld(tx, address);
    await this.context.peers.delete(tx, address);
  }

  /** Has what the peer wrote before that time thrown away as it comes, or with `undefined` no longer. */
  async discardBefore(tx: Tx, address: Address, time: number | undefined): Promise<void> {
    if (this.context.peers.within(tx, address)?.value.discardBefore !== time)
      await this.context.peers.patch(tx, address, { discardBefore: time });
  }

  eraseHeld(tx: Tx, address: Address): Promise<void> {
    return eraseHeld(this.context, tx, address);
  }

  /** Whether the peer holds events of ours that it has not handed on. */
  async hasWithheld(reader: Reader, address: Address): Promise<boolean> {
    const owner = this.context.positions.within(reader, address)?.id;
    return owner !== undefined && (await reader.list(withheldTable, { owner, limit: 1 })).length > 0;
  }

  /** Revokes a role, and deletes a link that has no other. A request that is still out is withdrawn. */
  async forget(tx: Tx, address: Address, role: Role): Promise<void> {
    const { peers, keys, positions } = this.context;
    const peer = peers.within(tx, address)?.value;
    if (!peer) return;
    const roles = peer.roles.filter((held) => held !== role);
    if (roles.length > 0) {
      await peers.patch(tx, address, { roles });
      if (role === 'contact') await this.forgetContact(tx, peer);
      return;
    }
    const request = peer.intro && !peer.blocked ? keys.within(tx, address)?.value.offer : undefined;
    const { destination } = peer;
    if (request && destination) tx.onCommit(() => this.strangers.withdraw(address, destination, request.id));
    const link = positions.within(tx, address)?.id ?? peer.link;
    const { held, identity } = peer;
    const keepsHeld = held > 0 && this.heldKeepers.some((isAwaited) => isAwaited(tx, address));
    const tables = [outboxTable, seenTable, withheldTable, ...(keepsHeld ? [] : [heldTable])];
    if (link !== undefined) for (const table of tables) await tx.deleteOwned(table, link);
    for (const mirror of [peers, keys, positions]) await mirror.delete(tx, address);
    if (keepsHeld) await peers.save(tx, { ...newPeer(address), held, identity, link });
    if (peer.blocked) await this.setBlocked(tx, address, true);
    tx.scrub();
  }

  /** Pins the new identity key, and drops the sessions of the old one. Gives false if no key has changed. */
  async approveIdentity(tx: Tx, address: Address): Promise<boolean> {
    const { peers, keys } = this.context;
    const peer = peers.within(tx, address)?.value;
    if (!peer?.newIdentity) return false;
    const retired = peer.identity ? [peer.identity, ...peer.retired] : peer.retired;
    await keys.delete(tx, address);
    await peers.patch(tx, address, { identity: peer.newIdentity, newIdentity: undefined, retired, copy: undefined });
    return true;
  }

  /** Goes on with the pinned key, and ignores the new one. Gives false if no key has changed. */
  async rejectIdentity(tx: Tx, address: Address): Promise<boolean> {
    const { newIdentity, rejected = [] } = this.context.peers.within(tx, address)?.value ?? {};
    if (newIdentity)
      await this.context.peers.patch(tx, address, { newIdentity: undefined, rejected: [newIdentity, ...rejected] });
    return newIdentity !== undefined;
  }

  /** Lets keys that the user has turned down ask again. */
  forgetRejections(tx: Tx, address: Address): Promise<void> {
    return this.context.peers.patch(tx, address, { rejected: undefined });
  }

  /** The link goes on for another reason. Nothing of the contact may, in either direction. */
  private async forgetContact(tx: Tx, { address, intro }: PeerRecord): Promise<void> {
    const { context } = this;
    await context.peers.patch(tx, address, { intro: undefined, discardBefore: undefined });
    if (intro) await context.keys.patch(tx, address, { offer: undefined });
    await blankAll(context, tx, address, (kind) => context.frames.isForContacts(kind));
    await eraseHeld(context, tx, address);
    const link = context.positions.within(tx, address)?.id;
    if (link !== undefined) await tx.deleteOwned(withheldTable, link);
  }
}

function newPeer(address: Address): PeerRecord {
  return { address, roles: [], held: 0, retired: [], theirKinds: [], toldKinds: [] };
}
