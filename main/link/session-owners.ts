import { hex } from '../base';
import type { Address } from '../sam';
import type { Keys, Session } from './tables';

/** The sessions under which a peer may send: the current one, and those that we have answered with. */
export function sessionsOf(keys: Keys | undefined): Session[] {
  if (!keys) return [];
  return [...(keys.current ? [keys.current] : []), ...keys.answers.map(({ session }) => session)];
}

/** Finds the peer to whom a session's id belongs, for packets that do not come from a peer's own address. */
export class SessionOwners {
  private readonly owners = new Map<string, Address>();

  find(session: Uint8Array): Address | undefined {
    return this.owners.get(hex(session));
  }

  update(before: Keys | undefined, after: Keys | undefined): void {
    for (const { id } of sessionsOf(before)) if (this.find(id) === before?.address) this.owners.delete(hex(id));
    if (!after) return;
    // A peer can pick a session's id, and must not take over another's.
    for (const { id } of sessionsOf(after)) if (!this.find(id)) this.owners.set(hex(id), after.address);
  }
}
