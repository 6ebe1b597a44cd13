import type { Contacts } from '../contacts/contacts';
import type { Link } from '../../link/link';
import type { Address } from '../../sam/address';
import type { Tx } from '../../store/table';
import type { Stamp } from './conversation';
import { timerFrame } from './frames';
import type { TimerSetting } from './frames';
import type { Summaries } from './summaries';

export interface SharedTimerOptions {
  link: Link;
  contacts: Contacts;
  summaries: Summaries;
  /** Makes the contact's setting the chat's. */
  adopt(tx: Tx, peer: Address, stamp: Stamp, seconds: number): Promise<void>;
}

/** The later turn wins. Of two that crossed in the same turn, the one that keeps messages for less time does. */
function outranks(a: TimerSetting, b: TimerSetting): boolean {
  return a.turn === b.turn ? (a.seconds || Infinity) < (b.seconds || Infinity) : a.turn > b.turn;
}

/** Keeps two contacts on one setting for disappearing messages, with no clock: each holds the highest it has seen. */
export class SharedTimer {
  constructor(private readonly options: SharedTimerOptions) {
    const { link, contacts } = options;
    link.handle(timerFrame, {
      receive: async (tx, { peer, id, body: theirs }) => {
        const ours = this.setting(tx, peer);
        if (outranks(theirs, ours)) await options.adopt(tx, peer, { id, turn: theirs.turn }, theirs.seconds);
        else if (outranks(ours, theirs)) await this.restate(tx, peer);
      },
    });
    // A contact who has deleted the chat or lost our events greets us anew, and may have forgotten the setting.
    contacts.handleGreeting(async (tx, peer) => {
      if (this.setting(tx, peer).turn > 0) await this.restate(tx, peer);
    });
    // A change of our own may be among what we lost. If so, this is outranked, and the contact restates theirs.
    link.handleLoss(async (tx, peer, loss) => {
      if (loss === 'sent' && link.hasRole(peer, 'contact')) await this.restate(tx, peer);
    });
  }

  async post(tx: Tx, peer: Address, seconds: number): Promise<Stamp> {
    const turn = Math.min(this.setting(tx, peer).turn + 1, Number.MAX_SAFE_INTEGER);
    return { id: await this.options.link.send(tx, peer, timerFrame, { seconds, turn }), turn };
  }

  private setting(tx: Tx, peer: Address): TimerSetting {
    const { timer, timerSetAt } = this.options.summaries.of(tx, peer);
    return { seconds: timer, turn: timerSetAt };
  }

  private async restate(tx: Tx, peer: Address): Promise<void> {
    const { link } = this.options;
    if (link.hasRoom(tx, peer)) await link.send(tx, peer, timerFrame, this.setting(tx, peer));
  }
}
