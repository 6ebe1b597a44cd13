import type { Clock, Log, Random } from '../../base';
import { closest, CloveError, Emitter, oneLine, phrase } from '../../base';
import type { Link, Self } from '../../link';
import { DoubledMirror } from '../../store';
import type { Store } from '../../store';
import type { Chats, Conversation, ConversationKind } from '../chat';
import { parseAddressInput } from '../contacts';
import type { Contacts } from '../contacts';
import { GroupDamage } from './damage';
import { Feeds } from './feeds';
import { GroupChats } from './group-chats';
import { Membership } from './membership';
import { Projection } from './projection';
import { Quota } from './quota';
import { Roster } from './roster';
import { StandIns } from './stand-ins';
import type { Group, GroupsEvent } from './contract';
import { Gossip } from './gossip';
import { GroupHistory } from './history';
import { Invitations } from './invitations';
import { EventLog } from './log';
import { groupsSpare, groupsTable } from './tables';
import type { GroupRecord } from './tables';
import { groupView } from './views';
import { Voiding } from './voiding';
import { Wordings } from './wordings';
import { EventWriter } from './writer';

export interface GroupsOptions {
  self: Self;
  store: Store;
  link: Link;
  contacts: Contacts;
  chats: Chats;
  clock: Clock;
  random: Random;
  log: Log;
  ownName: () => string;
}

/** Builds the parts of groups, each from those before it, and finds and shows a group. */
export class Groups implements ConversationKind {
  readonly events = new Emitter<GroupsEvent>();
  readonly records = new DoubledMirror(groupsTable, groupsSpare);
  readonly eventLog = new EventLog();
  readonly quota = new Quota(this.eventLog);
  readonly writer: EventWriter;
  readonly chats: GroupChats;
  readonly projection: Projection;
  readonly membership: Membership;
  readonly history: GroupHistory;
  readonly invitations: Invitations;
  private readonly feeds: Feeds;
  private readonly gossip: Gossip;

  private constructor(private readonly options: GroupsOptions) {
    const { self, store, link, contacts, clock, random, log, ownName } = options;
    const { timeline, actions, direct, conversations } = options.chats;
    const { directory } = contacts;
    const { records, eventLog: events, quota } = this;
    const feeds = (this.feeds = new Feeds(link));
    const writer = (this.writer = new EventWriter({ self, random, records, events, quota, feeds }));
    const wordings = new Wordings({ link, records, events, feeds, writer });
    const standIns = new StandIns({ link, records, events, writer, wordings, timeline });
    const chats = (this.chats = new GroupChats({ records, events, writer, wordings, standIns, timeline, directory }));
    const projection = (this.projection = new Projection({ events, wordings, timeline, actions }));
    const roster = new Roster({ self: self.address, records, events, chats, actions, directory });
    const voiding = new Voiding({ self: self.address, records, events, feeds, projection });
    const membership = (this.membership = new Membership({
      link,
      records,
      events,
      feeds,
      wordings,
      standIns,
      timeline,
    }));
    const history = (this.history = new GroupHistory({
      random,
      records,
      events,
      quota,
      feeds,
      writer,
      chats,
      projection,
      roster,
      voiding,
      membership,
      actions,
    }));
    this.gossip = new Gossip({ store, link, clock, log, records, events, feeds, wordings, membership, history });
    this.invitations = new Invitations({
      self,
      random,
      ownName,
      link,
      contacts,
      direct,
      records,
      events,
      membership,
      history,
    });
    new GroupDamage({
      store,
      self: self.address,
      random,
      records,
      events,
      feeds,
      chats,
      voiding,
      membership,
      timeline,
      actions,
    });
    records.changed.on(({ key, before, after }) => {
      const group = after && this.view(after);
      this.events.emit(group ? { type: 'group', group } : { type: 'group-removed', id: key });
      if (group?.state === 'invited' && before?.state !== 'invited') this.events.emit({ type: 'invitation', group });
    });
    conversations.register(this);
  }

  static async load(options: GroupsOptions): Promise<Groups> {
    const groups = new Groups(options);
    await options.store.read(async (reader) => {
      for (const mirror of [groups.records, groups.eventLog.tips, groups.feeds.table]) await mirror.load(reader);
    });
    await groups.records.keepWhole(options.store, options.log);
    groups.gossip.start();
    return groups;
  }

  stop(): void {
    this.gossip.stop();
  }

  get(id: string): Conversation | undefined {
    return this.records.get(id) && this.chats.with(id);
  }

  /** An address always means a person, or a creator could draw a member's private messages by renaming the group. */
  find(who: string): Conversation | undefined {
    const record = this.named(who);
    return record && !isAddress(who) ? this.chats.with(record.id) : undefined;
  }

  /** By id or by name. Of several with one name, a group that the user is in outranks the rest. */
  named(who: string, preferred: Group['state'] = 'member'): GroupRecord | undefined {
    const { records } = this;
    const matches = closest(records.all(), who);
    const best = matches.filter(({ state }) => state === preferred);
    const [match, other] = best.length > 0 ? best : matches;
    const direct = records.get(oneLine(who).toLowerCase());
    if (other && !direct) throw new CloveError('invalid', phrase('groups.ambiguousName', { name: other.name }));
    return direct ?? match;
  }

  list(): Group[] {
    return this.records.all().map((record) => this.view(record));
  }

  view(record: GroupRecord): Group {
    const { contacts, self, ownName } = this.options;
    return groupView(record, contacts.directory, { address: self.address, name: ownName() });
  }
}

function isAddress(text: string): boolean {
  try {
    return parseAddressInput(text).kind === 'address';
  } catch (error) {
    if (error instanceof CloveError) return false;
    throw error;
  }
}
