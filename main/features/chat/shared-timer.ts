import type { Contacts } from '../contacts';
import type { Tx } from '../../store';
import type { People, Person } from '../people';
import type { Stamp } from './conversation';
import { timerFrame } from './frames';
import type { TimerSetting } from './frames';
import type { Summaries } from './summaries';

export interface SharedTimerOptions {
  people: People;
  contacts: Contacts;
  summaries: Summaries;
  /** Makes the contact's setting the chat's. */
  adopt(tx: Tx, person: Person, stamp: Stamp, seconds: number): Promise<void>;
}

/** The later turn wins. Of two that crossed in the same turn, the one that keeps messages for less time does. */
function outranks(a: TimerSetting, b: TimerSetting): boolean {
  return a.turn === b.turn ? (a.seconds || Infinity) < (b.seconds || Infinity) : a.turn > b.turn;
}

/** Keeps two contacts on one setting for disappearing messages, with no clock: each holds the highest it has seen. */
export class SharedTimer {
  constructor(private readonly options: SharedTimerOptions) {
    const { people, contacts } = options;
    people.handle(timerFrame, {
      receive: async (tx, { person, id, body: theirs }) => {
        const ours = this.setting(tx, person);
        if (outranks(theirs, ours)) await options.adopt(tx, person, { id, turn: theirs.turn }, theirs.seconds);
        else if (outranks(ours, theirs)) await this.restate(tx, person);
      },
    });
    // A contact who has deleted the chat or lost our events greets us anew, and may have forgotten the setting.
    contacts.handleGreeting(async (tx, person) => {
      if (this.setting(tx, person).turn > 0) await this.restate(tx, person);
    });
    // A change of our own may be among what we lost. If so, this is outranked, and the contact restates theirs.
    people.handleLoss(async (tx, person, loss) => {
      if ((loss === 'sent' || loss === 'outbox') && people.isContact(person)) await this.restate(tx, person);
    });
  }

  async post(tx: Tx, person: Person, seconds: number): Promise<Stamp> {
    const turn = Math.min(this.setting(tx, person).turn + 1, Number.MAX_SAFE_INTEGER);
    return { id: await this.options.people.send(tx, person, timerFrame, { seconds, turn }), turn };
  }

  private setting(tx: Tx, person: Person): TimerSetting {
    const { timer, timerSetAt } = this.options.summaries.of(tx, person);
    return { seconds: timer, turn: timerSetAt };
  }

  async restate(tx: Tx, person: Person): Promise<void> {
    const { people } = this.options;
    if (people.hasRoom(tx, person)) await people.send(tx, person, timerFrame, this.setting(tx, person));
  }
}
