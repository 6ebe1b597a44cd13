import type { Phrase } from '../../../../locales';
import type { Clock, Log, Random, Unsubscribe } from '../../../base';
import { phrase } from '../../../base';
import type { ChunkExchange, ChunkJob, Pull } from '../../../chunks';
import type { PartialFiles } from '../../../files';
import type { Link } from '../../../link';
import type { Address } from '../../../sam';
import type { Tx } from '../../../store';
import type { Chats } from '../../chat';
import type { Contacts } from '../../contacts';
import type { People } from '../../people';
import { chatOf, hasEnded, markForErasing } from '../../transfers';
import type {
  Control,
  Offer,
  StoredOffer,
  TransferAdapter,
  TransferDraft,
  TransferRecord,
  Transfers,
} from '../../transfers';
import type { Groups } from '../groups';
import { answerOf, endingOf, noteAnswer, noteWhole, settle } from './answers';
import { Audience } from './audience';
import { answerFrame, dropIdFor, SALT_BYTES, wholeFrame } from './frames';
import { DropPosts } from './posts';
import { DropSharing } from './sharing';

const OUT = phrase('transfers.outOfGroup');

export interface GroupDropsDeps {
  link: Link;
  people: People;
  contacts: Contacts;
  chats: Chats;
  groups: Groups;
  transfers: Transfers;
  chunks: ChunkExchange;
  clock: Clock;
  random: Random;
  log: Log;
}

/** Transfers in a group. Each member decides alone, and the author is told only how it ended for them. */
export class GroupDrops implements TransferAdapter {
  private readonly audience: Audience;
  private readonly posts: DropPosts;
  private readonly sharing: DropSharing;
  private subscriptions: Unsubscribe[] = [];

  constructor(private readonly deps: GroupDropsDeps) {
    const { link, people, chats, groups, transfers, chunks, clock, log } = deps;
    this.audience = new Audience(groups.records, link);
    this.posts = new DropPosts(groups, chats, people, transfers);
    this.sharing = new DropSharing({ link, chunks, transfers, audience: this.audience, clock, log });
    transfers.register('group', this);
    link.handle(wholeFrame, { receive: (tx, { peer, body }) => this.fromMember(tx, peer, body.id, noteWhole) });
    link.handle(answerFrame, {
      receive: (tx, { peer, body }) =>
        this.fromMember(tx, peer, body.id, (draft, members) => noteAnswer(draft, peer, body, members)),
    });
  }

  /** From now on, drops follow the state of their groups. */
  start(): void {
    const { contacts, groups } = this.deps;
    const { records } = this.deps.transfers;
    const followAll = (group?: string): void => {
      for (const record of records.all()) if (group === undefined || record.group === group) this.follow(record);
    };
    this.subscriptions = [
      groups.records.changed.on(({ key }) => followAll(key)),
      contacts.directory.dropped.on(() => followAll()),
      records.changed.on(({ record, before }) => {
        if (!hasEnded(record) && (record.phase !== before?.phase || record.hold !== before.hold)) this.follow(record);
      }),
    ];
    followAll();
  }

  stop(): void {
    for (const unsubscribe of this.subscriptions) unsubscribe();
    this.sharing.stop();
  }

  recipient(who: string): string | undefined {
    const { groups, chats } = this.deps;
    const chat = groups.find(who) && chats.conversations.resolve(who);
    if (!chat || !groups.records.get(chat.id)) return undefined;
    chat.assertWritable();
    return chat.id;
  }

  newDrop(group: string): Pick<TransferRecord, 'id' | 'peer' | 'group' | 'salt'> {
    const [peer, salt] = [this.deps.people.self, this.deps.random(SALT_BYTES)];
    return { id: dropIdFor(group, peer, salt), peer, group, salt };
  }

  offer(tx: Tx, record: TransferRecord, offer: Offer): Promise<string> {
    if (!record.salt) throw new Error('A drop in a group has no salt');
    return this.posts.post(tx, chatOf(record), { offer, salt: record.salt });
  }

  pull(record: TransferRecord, offer: StoredOffer, job: ChunkJob, partial?: PartialFiles): Pull {
    return this.sharing.pull(record, offer, job, partial);
  }

  /** Only asking the members shows who holds it. */
  canPull(): boolean {
    return true;
  }

  whyWaiting({ id }: TransferRecord): Phrase | null {
    return this.sharing.isStarved(id) ? phrase('transfers.noMemberOnline') : null;
  }

  /** An answer that finds no room is left out. */
  canTell(): boolean {
    return true;
  }

  async tell(tx: Tx, record: TransferRecord, control: Control): Promise<void> {
    const { link } = this.deps;
    const { id, peer, direction, files, offer } = record;
    const group = chatOf(record);
    if (direction === 'out') return control.action === 'cancel' ? this.posts.cancel(tx, group, id) : undefined;
    const answer = answerOf(record, control);
    // An author who is blocked gets it if they are unblocked.
    if (!answer || !this.audience.includes(group, peer) || !link.hasRoom(tx, peer)) return;
    if (answer.outcome === 'part' && files === offer?.files) await link.send(tx, peer, wholeFrame, { id });
    else await link.send(tx, peer, answerFrame, answer);
  }

  async withdraw(tx: Tx, record: TransferRecord): Promise<void> {
    if (record.message) await this.posts.withdraw(tx, chatOf(record), record.message);
  }

  notice(tx: Tx, record: TransferRecord, words: Phrase): Promise<void> {
    return this.posts.notice(tx, chatOf(record), words);
  }

  /** Ends what the state of a transfer's group calls for. */
  private follow(record: TransferRecord): void {
    const { audience } = this;
    const { id, group, direction, phase, problem, erasing } = record;
    if (group === undefined || erasing) return;
    const standing = audience.standing(group);
    if (standing === 'deleted') {
      this.edit(id, (draft) => markForErasing(draft, 'deleted'));
    } else if (standing === 'out') {
      if (phase === 'offered' || phase === 'accepted')
        this.edit(id, (draft) => draft.take('cancel', { problem: OUT, canRetry: false }));
    } else if (record.untold) {
      this.edit(id, async (draft) => {
        if (!draft.record.untold) return;
        await draft.set({ untold: undefined });
        await draft.tell({ id, action: 'cancel', lost: true });
      });
    } else if (problem?.id === OUT.id && audience.includes(group)) {
      // We are back, and the author counts on our answer again.
      this.edit(id, async (draft) => {
        if (draft.record.problem?.id !== OUT.id) return;
        await draft.set({ problem: phrase('transfers.endedOutOfGroup') });
        if (direction === 'in') await draft.tell({ id, action: 'cancel' });
      });
    } else if (!hasEnded(record) && endingOf(record, audience.others(group))) {
      // The last member who had yet to answer has left, or been blocked.
      this.edit(id, (draft) => settle(draft, audience.others(group)));
    }
  }

  private edit(id: string, change: (draft: TransferDraft) => Promise<unknown>): void {
    const { transfers, log } = this.deps;
    transfers.records.edit(id, change).catch((error: unknown) => log.error('group transfer not changed', error));
  }

  private async fromMember(
    tx: Tx,
    member: Address,
    id: string,
    note: (draft: TransferDraft, members: Address[]) => Promise<void>,
  ): Promise<void> {
    const draft = this.sharing.sharedWith(member, id) && this.deps.transfers.records.open(tx, id);
    if (draft) await note(draft, this.audience.others(chatOf(draft.record)));
  }
}
