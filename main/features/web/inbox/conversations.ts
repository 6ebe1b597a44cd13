import { clip, type Clock, CloveError, Emitter, hex, phrase, type Random, type Source } from '../../../base';
import { Mirror, type Reader, type Row, type Store, type Tx } from '../../../store';
import { pickById } from '../by-id';
import { ITEM_BYTES, MAX_POSTS, POST_PREFIX } from '../limits';
import type { LinkRecords } from '../link-records';
import type { SealedStock } from '../sealed-stock';
import { digestOfSecret, newId } from '../secrets';
import { type ConversationRecord, conversationTable, type PostRecord, postTable } from '../tables';

const EXCERPT_LENGTH = 200;
/** What one job erases, so that it holds nothing up and fits in a full disk's reserve. */
const POSTS_PER_JOB = 20;

export type NewPost = Pick<PostRecord, 'text' | 'files' | 'sealed'>;

/** What a visitor's post takes of an inbox's storage. */
export function costOf({ text, files }: NewPost): number {
  return files.reduce((sum, { size }) => sum + size + ITEM_BYTES, Buffer.byteLength(text) + ITEM_BYTES);
}

const lastOf = ({ text, files, isOwn, at }: PostRecord): ConversationRecord['last'] => ({
  ...{ isOwn, at, files: files.length },
  text: clip(text, EXCERPT_LENGTH),
});

export interface ConversationsDeps {
  store: Store;
  records: LinkRecords;
  stock: SealedStock;
  clock: Clock;
  random: Random;
}

/** What visitors have left in every inbox, and the owner's answers. */
export class Conversations {
  readonly changed: Source<{
    key: string;
    before: ConversationRecord | undefined;
    after: ConversationRecord | undefined;
  }>;
  readonly arrived = new Emitter<Row<PostRecord>>();
  private readonly rows = new Mirror(conversationTable);

  constructor(private readonly deps: ConversationsDeps) {
    this.changed = this.rows.changed;
  }

  load(reader: Reader): Promise<void> {
    return this.rows.load(reader);
  }

  all(): ConversationRecord[] {
    return this.rows.all();
  }

  get(id: string): ConversationRecord | undefined {
    return this.rows.get(id);
  }

  resolve(given: string): ConversationRecord {
    return pickById(this.all(), given, 'conversation');
  }

  /** With a `job`, as that must see them. */
  of(inbox: string, job?: Reader): ConversationRecord[] {
    return (job ? this.rows.allWithin(job) : this.all()).filter((each) => each.inbox === inbox);
  }

  bytesIn(inbox: string, job?: Reader): number {
    return this.of(inbox, job).reduce((sum, { bytes }) => sum + bytes, 0);
  }

  /** The one that a reply URL with this secret leads to. */
  withSecret(inbox: string, secret: string, job?: Reader): ConversationRecord | undefined {
    const token = hex(digestOfSecret(secret));
    return this.of(inbox, job).find((each) => each.token === token);
  }

  posts(
    id: string,
    range: { before?: number | undefined; after?: number | undefined; limit: number },
  ): Promise<Row<PostRecord>[]> {
    return this.deps.store.read(async (reader) => {
      const owner = this.rows.within(reader, id)?.id ?? -1;
      const descending = range.after === undefined;
      const rows = await reader.list(postTable, { ...range, owner, descending });
      return descending ? rows.reverse() : rows;
    });
  }

  /** The owner's latest, oldest first. */
  async answers({ answers }: ConversationRecord, limit: number): Promise<string[]> {
    const texts: string[] = [];
    for (const row of answers.slice(-limit)) {
      const post = await this.deps.store.read((reader) => reader.get(postTable, row));
      if (post) texts.push(post.value.text);
    }
    return texts;
  }

  /** Adds to the conversation with that secret, or starts it. */
  async receive(tx: Tx, inboxId: string, secret: string, post: NewPost): Promise<void> {
    const { id } = this.withSecret(inboxId, secret, tx) ?? (await this.start(tx, inboxId, secret));
    const row = await this.append(tx, id, { ...post, isOwn: false }, ({ unread, posts, bytes }) => ({
      ...{ unread: unread + 1, posts: posts + 1 },
      bytes: bytes + costOf(post),
    }));
    tx.onCommit(() => this.arrived.emit(row));
  }

  answer(id: string, text: string): Promise<Row<PostRecord>> {
    const { store, records } = this.deps;
    return store.write((tx) =>
      this.append(tx, id, { text, files: [], isOwn: true }, ({ inbox, answers }, row) => {
        if (!records.within(tx, inbox)?.value.access) throw new CloveError('refused', phrase('web.inboxClosed'));
        if (answers.length >= MAX_POSTS)
          throw new CloveError('refused', phrase('web.tooManyAnswers', { limit: MAX_POSTS }));
        return { answers: [...answers, row], unread: 0 };
      }),
    );
  }

  async markRead(id: string): Promise<void> {
    if (this.get(id)?.unread) await this.deps.store.write((tx) => this.rows.patch(tx, id, { unread: 0 }));
  }

  async deletePost(id: string, postId: string): Promise<void> {
    await this.deps.store.write(async (tx) => {
      const post = await tx.find(postTable, postId);
      if (post?.value.conversation !== id) throw new CloveError('not-found', phrase('web.postGone'));
      await this.erase(tx, id, [post]);
    });
    await this.deps.stock.settled();
  }

  async delete(id: string): Promise<void> {
    for (let isGone = false; !isGone;) {
      isGone = await this.deps.store.write(async (tx) => {
        const owner = this.rows.within(tx, id)?.id ?? -1;
        const posts = await tx.list(postTable, { owner, limit: POSTS_PER_JOB });
        await this.erase(tx, id, posts);
        if (posts.length === POSTS_PER_JOB) return false;
        await this.rows.delete(tx, id);
        return true;
      });
    }
    await this.deps.stock.settled();
  }

  private async start(tx: Tx, inboxId: string, secret: string): Promise<ConversationRecord> {
    const { records, clock, random } = this.deps;
    const inbox = records.within(tx, inboxId)?.value.inbox;
    if (!inbox) throw new CloveError('refused', phrase('web.inboxClosed'));
    const number = inbox.visitors + 1;
    await records.patch(tx, inboxId, { inbox: { ...inbox, visitors: number } });
    const row = await this.rows.save(tx, {
      ...{ id: newId(random), inbox: inboxId, number, token: hex(digestOfSecret(secret)), at: clock.wall() },
      ...{ unread: 0, posts: 0, bytes: 0, answers: [] },
    });
    return row.value;
  }

  private async append(
    tx: Tx,
    id: string,
    post: NewPost & { isOwn: boolean },
    change: (before: ConversationRecord, row: number) => Partial<ConversationRecord>,
  ): Promise<Row<PostRecord>> {
    const { clock, random } = this.deps;
    const conversation = this.rows.within(tx, id);
    if (!conversation) throw new CloveError('not-found', phrase('web.postGone'));
    const row = await tx.insert(postTable, {
      ...post,
      ...{ id: POST_PREFIX + newId(random), conversation: id, conversationRow: conversation.id, at: clock.wall() },
    });
    await this.rows.patch(tx, id, { ...change(conversation.value, row.id), last: lastOf(row.value) });
    return row;
  }

  private async erase(tx: Tx, id: string, posts: readonly Row<PostRecord>[]): Promise<void> {
    const conversation = this.rows.within(tx, id);
    if (!conversation) return;
    tx.scrub();
    for (const post of posts) await tx.delete(postTable, post.id);
    const theirs = posts.map(({ value }) => value).filter(({ isOwn }) => !isOwn);
    const [last] = await tx.list(postTable, { owner: conversation.id, limit: 1, descending: true });
    const { bytes, unread, answers, posts: count } = conversation.value;
    await this.rows.patch(tx, id, {
      ...{
        last: last && lastOf(last.value),
        posts: count - theirs.length,
        unread: Math.min(unread, count - theirs.length),
      },
      bytes: theirs.reduce((left, post) => left - costOf(post), bytes),
      answers: answers.filter((row) => !posts.some((post) => post.id === row)),
    });
    tx.onCommit(() => this.deps.stock.remove(theirs.flatMap(({ sealed }) => sealed?.id ?? [])));
  }
}
