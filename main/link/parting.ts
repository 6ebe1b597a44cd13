import { Chore } from '../base';
import type { LinkContext } from './context';
import type { KnownPeers } from './known-peers';
import type { PeerRecord, Positions } from './tables';

/** Long enough to confirm the peer's last event, even if the first confirmations are lost. */
const MIN_PARTING_MS = 60_000;
/** After this long, last words to someone who has not been online are given up. */
export const MAX_PARTING_MS = 30 * 24 * 60 * 60_000;

/** Ends the role `parting`, which keeps a link until all that was said on it is confirmed. */
export class Parting {
  readonly chore: Chore;

  constructor(
    private readonly context: LinkContext,
    private readonly peers: KnownPeers,
  ) {
    this.chore = new Chore(context.clock, () => this.review());
    context.peers.changed.on(({ after }) => {
      if (after?.roles.includes('parting')) this.chore.runWithin(MIN_PARTING_MS);
    });
  }

  private review(): void {
    const { store, peers, positions, log } = this.context;
    for (const peer of peers.all().filter(({ roles }) => roles.includes('parting'))) {
      this.chore.runWithin(MIN_PARTING_MS);
      const { address } = peer;
      if (!this.isOver(peer, positions.get(address))) continue;
      store
        .write(async (tx) => {
          if (this.isOver(peers.within(tx, address)?.value, positions.within(tx, address)?.value))
            await this.peers.forget(tx, address, 'parting');
        })
        .catch((error: unknown) => log.error('link not ended', error));
    }
  }

  private isOver(peer: PeerRecord | undefined, positions: Positions | undefined): boolean {
    const lasted = this.context.steady.wall() - (peer?.partedAt ?? 0);
    return lasted >= (positions?.queued.seq === positions?.confirmed.seq ? MIN_PARTING_MS : MAX_PARTING_MS);
  }
}
