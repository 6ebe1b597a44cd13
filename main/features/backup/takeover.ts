import type { Clock, Log } from '../../base';
import { AttachmentFolder } from '../../files';
import type { Chats } from '../chat';
import type { Connection } from '../connection';
import type { Link } from '../../link';
import { noticeDatagram } from '../../link';
import type { Profile } from '../profile';
import type { SamConnection } from '../../sam';
import type { Store, Tx } from '../../store';
import { leaveFilesBehind } from '../transfers';
import { closeRestoredShares } from '../web';

export interface RestoreTakeoverParts {
  /** The profile folder. */
  dir: string;
  store: Store;
  profile: Profile;
  link: Link;
  chats: Pick<Chats, 'direct'>;
  connection: Connection;
  network: Pick<SamConnection, 'tellOtherHolder'>;
  clock: Clock;
  log: Log;
}

/** Keeps this copy of the profile online only while it is the newest one known. */
export class RestoreTakeover {
  private halted: Promise<void> = Promise.resolve();

  constructor(private readonly parts: RestoreTakeoverParts) {
    parts.link.superseded.on((stamp) => {
      this.halted = this.stepDown(stamp).catch((error: unknown) => parts.log.error('did not step down', error));
    });
  }

  /** On the first start after a restore. Call it before the features take up their work. */
  async arrive(): Promise<void> {
    const { store, profile, link, clock } = this.parts;
    if (!profile.saved.restored) return;
    const attachments = new Set(await new AttachmentFolder(this.parts.dir).ids());
    await store.write(async (tx) => {
      await this.claim(tx);
      await leaveFilesBehind(tx, { store, channel: link, chats: this.parts.chats.direct, clock, attachments });
      await closeRestoredShares(tx);
    });
  }

  goOnline(): void {
    if (this.parts.profile.saved.supersededBy === undefined) this.parts.connection.start();
  }

  /** The user's choice to go on with this copy after all. */
  async takeOver(): Promise<void> {
    await this.halted;
    if (this.parts.profile.saved.supersededBy === undefined) return;
    await this.parts.store.write((tx) => this.claim(tx));
    this.goOnline();
  }

  private async claim(tx: Tx): Promise<void> {
    const { profile, link, network } = this.parts;
    const copy = await link.takeOver(tx, profile.saved.supersededBy ?? 0);
    await profile.save(tx, { copy, restored: undefined, supersededBy: undefined });
    // Contacts pass this on too, but their routers may hand every copy of it back to us.
    tx.onCommit(() => network.tellOtherHolder(noticeDatagram(copy)));
  }

  private async stepDown(supersededBy: number): Promise<void> {
    const { store, profile, connection, log } = this.parts;
    log.info('a newer copy is in use');
    await Promise.all([connection.stop(), store.write((tx) => profile.save(tx, { supersededBy }))]);
  }
}
