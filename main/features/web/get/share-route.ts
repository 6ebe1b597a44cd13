import type { Socket } from 'node:net';
import { Alarm, Emitter } from '../../../base';
import type { Route } from '../../../chunks';
import { type Address, addressOf, type Destination, destinationOf, type ExtraSession } from '../../../sam';
import type { Path } from '../../../streams';
import { tunnelOf } from '../urls';
import { interrupted } from './client';
import type { Attempt, DownloadDeps } from './download';

/** Beside the first. */
const EXTRA_DESTINATIONS = 2;
/** Over one try, replacements included. */
const MAX_OPENED = 12;
const UNWANTED_MS = 20_000;

const addressIn = ({ keys }: ExtraSession): Address => addressOf(destinationOf(keys));

/** The way to a share's chunks, from up to three throwaway destinations. The share is told of none of them. */
export class ShareRoute implements Route {
  /** The share has said that there is no such thing. */
  readonly closed = new Emitter();
  readonly id: Address;
  readonly address: Address;
  private readonly extras = new Map<Address, ExtraSession>();
  private readonly unwanted: Alarm;
  private opened = 0;

  constructor(
    private readonly deps: DownloadDeps,
    private readonly attempt: Attempt,
    private readonly share: { destination: Destination; secret: string },
  ) {
    this.id = addressIn(attempt.client.session);
    this.address = addressOf(share.destination);
    this.unwanted = new Alarm(deps.clock, () => this.close());
  }

  async dial(signal: AbortSignal, path: Path | undefined): Promise<Socket> {
    const { client, url } = this.attempt;
    const session = path ? this.extras.get(path.ends.puller) : client.session;
    const answer = session && (await client.from(session).tunnel(url, tunnelOf(this.share.secret), signal));
    if (answer === 404) this.closed.emit();
    return typeof answer === 'object' ? answer : interrupted(answer);
  }

  wantPaths(): Path[] | undefined {
    const { chunks, network } = this.deps;
    if (!chunks.allowsExtraPaths) return undefined;
    this.unwanted.set(UNWANTED_MS);
    while (this.extras.size < EXTRA_DESTINATIONS && this.opened < MAX_OPENED) {
      const session = network.openExtra({ published: false });
      if (!session) break;
      this.opened++;
      this.extras.set(addressIn(session), session);
      session.ended.addEventListener('abort', () => this.extras.delete(addressIn(session)));
    }
    if (this.extras.size === 0) return undefined;
    return [...this.extras]
      .filter(([, { ready }]) => ready)
      .map(([puller, from]) => ({
        ends: { puller, server: this.address },
        usesMain: false,
        from,
        to: this.share.destination,
      }));
  }

  replace(destination: Address): void {
    this.extras.get(destination)?.close();
  }

  received(bytes: number): void {
    this.attempt.heard(bytes);
  }

  /** Closes all but the first destination. */
  close(): void {
    this.unwanted.clear();
    for (const session of this.extras.values()) session.close();
  }
}
