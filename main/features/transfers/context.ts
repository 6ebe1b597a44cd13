import type { Clock, Random } from '../../base/clock';
import type { Source } from '../../base/emitter';
import type { Log } from '../../base/log';
import type { ChatEvent } from '../chat/contract';
import type { Channel } from '../../link/channel';
import type { Link } from '../../link/link';
import type { Network } from '../../sam/network';
import type { Store } from '../../store/store';
import type { TransferProgress } from './progress';
import type { GroupDrops } from '../groups/drops/drops';
import type { TransferRecords } from './records';
import type { TransferChats, TransferContacts, TransferGroups } from './ports';
import type { Puller } from '../../chunks/pull/puller';
import type { Relays } from '../../chunks/sources/pull';
import type { SentProgress } from './send/sent-progress';
import type { Settings } from './settings';

export interface TransferDeps {
  store: Store;
  channel: Channel & Pick<Link, 'handleLoss' | 'hasRoom'>;
  network: Network;
  contacts: TransferContacts;
  chats: TransferChats;
  chatEvents: Source<ChatEvent>;
  groups: TransferGroups;
  clock: Clock;
  random: Random;
  log: Log;
  downloads: () => string;
  /** Accept every contact's offers unasked. */
  acceptAll: boolean;
  /** The profile folder, whose own files are never sent. */
  dir: string;
}

/** What the sending and receiving halves share. */
export interface Context extends TransferDeps {
  records: TransferRecords;
  board: TransferProgress;
  puller: Puller;
  relays: Relays;
  groupDrops: GroupDrops;
  settings: Settings;
  sentProgress: SentProgress;
}

/** How often a transfer held for a problem looks whether the problem has gone. */
export const RECHECK_MS = 2000;
