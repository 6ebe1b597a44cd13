import { type Clock, CloveError, Emitter, type Log, phrase, type Random, systemCodeOf } from '../../../base';
import { freeBytes, newAttachmentKey, StreamedFiles } from '../../../files';
import { type Reader, type Store, syncFolderOf } from '../../../store';
import { makeRoomForChunks } from '../../../streams';
import { type Page, sendNotice, sendPage } from '../http/pages';
import type { Exchange, Site } from '../http/site';
import { type InboxLimits, ITEM_BYTES, MAX_CONVERSATIONS, MAX_POSTS } from '../limits';
import type { LinkRecords } from '../link-records';
import type { SealedStock } from '../sealed-stock';
import { newSecret } from '../secrets';
import type { Access, LinkRecord } from '../tables';
import { ROUTES, urlOf } from '../urls';
import { type Conversations, costOf, type NewPost } from './conversations';
import { type Form, inboxPage, receivedPage, replyPage } from './pages';
import { PostRefused, refusals } from './refusal';
import { overheadOf, Upload } from './upload';

const HOUR_MS = 3_600_000;
const SHOWN_ANSWERS = 100;
/** A post that will be refused is read for so long, or up to its first file, so that its text can be handed back. */
const TEXT_MS = 2000;

export interface InboxSiteDeps {
  store: Store;
  records: LinkRecords;
  conversations: Conversations;
  stock: SealedStock;
  clock: Clock;
  random: Random;
  log: Log;
}

/** Where a post goes. A first one `isNew`, and its secret has just been made. */
interface Target {
  secret: string;
  isNew: boolean;
}

/** What an inbox's visitors get: its form, and a page of answers for each who has posted. */
export class InboxSite implements Site {
  /** The number of posts that are arriving has. */
  readonly changed = new Emitter();
  /** What each has put on the disk so far. */
  private readonly uploads = new Map<Upload, number>();
  private takenAt: number[] = [];

  constructor(
    private readonly deps: InboxSiteDeps,
    private readonly link: LinkRecord & { access: Access; inbox: NonNullable<LinkRecord['inbox']> },
  ) {}

  get limits(): InboxLimits {
    return (this.deps.records.get(this.link.id)?.inbox ?? this.link.inbox).limits;
  }

  get arriving(): number {
    return this.uploads.size;
  }

  async answer(exchange: Exchange): Promise<boolean> {
    const { request, response, path } = exchange;
    const [route, given] = path;
    const secret = route === ROUTES.reply ? given?.toLowerCase().replace(/[.,;:!)]{1,3}$/, '') : undefined;
    const isKnown = secret !== undefined && this.deps.conversations.withSecret(this.link.id, secret) !== undefined;
    if (route !== undefined && route !== ROUTES.reply) return false;
    if (route !== undefined && !isKnown) sendNotice(response, 404, phrase('web.page.noConversation'));
    else if (request.method === 'POST')
      await this.take(exchange, { secret: secret ?? newSecret(this.deps.random), isNew: !isKnown });
    else if (request.method === 'GET' || request.method === 'HEAD') sendPage(response, 200, await this.pageOf(secret));
    else return false;
    return true;
  }

  stop(): Promise<void> {
    return Promise.resolve();
  }

  private async pageOf(secret: string | undefined, refused?: Form['refused']): Promise<Page> {
    const { conversations } = this.deps;
    const { id, name, access } = this.link;
    const conversation = secret === undefined ? undefined : conversations.withSecret(id, secret);
    const warning = refused ? undefined : await this.refusalOf(0, { secret: secret ?? '', isNew: !conversation });
    const form = { name, limits: this.limits, refused, warning: warning?.told, action: `/${access.secret}/` };
    if (!conversation) return inboxPage(form);
    const answers = await conversations.answers(conversation, SHOWN_ANSWERS);
    const action = `${form.action}${ROUTES.reply}/${secret ?? ''}`;
    return replyPage({ ...form, action }, answers, conversation.answers.length - SHOWN_ANSWERS);
  }

  private async take(exchange: Exchange, target: Target): Promise<void> {
    const { store, conversations, stock, clock, random, log } = this.deps;
    const { request, response, visit } = exchange;
    const { id, name, address, access } = this.link;
    const sealed = newAttachmentKey(random);
    const files = new StreamedFiles(stock.folder.filesOf(sealed.id).path, sealed);
    const early = await this.refusalOf(Number(request.headers['content-length'] ?? 0), target);
    const upload: Upload = new Upload(this.limits, {
      async open() {
        if (early) throw early;
        makeRoomForChunks();
        await stock.folder.create();
        await files.create();
        return files;
      },
      admit: (bytes) => this.admit(upload, bytes),
    });
    this.uploads.set(upload, 0);
    this.changed.emit();
    try {
      await this.read(exchange, upload, early);
      const listed = upload.names.map((each, entry) => ({ name: each, size: files.sizes[entry] ?? 0 }));
      const post: NewPost = { text: upload.text, files: listed, sealed: upload.files && sealed };
      if (upload.files) await syncAll(files);
      await store.write(async (tx) => {
        this.assertRoom(costOf(post), target, tx);
        await conversations.receive(tx, id, target.secret, post);
        this.takenAt.push(clock.now());
        tx.onRollback(() => this.takenAt.pop());
      });
    } catch (error) {
      await files.remove().catch((cause: unknown) => log.error('a broken post is left for the next start', cause));
      if (visit.destroyed) return;
      const { status, told } = asRefusal(error);
      sendPage(response, status, await this.pageOf(target.secret, { told, text: upload.text }));
      return;
    } finally {
      this.uploads.delete(upload);
      this.changed.emit();
    }
    const replyUrl = `${urlOf(address, access.secret)}${ROUTES.reply}/${target.secret}`;
    sendPage(response, 200, receivedPage(name, replyUrl, upload.names.length));
  }

  private async read(
    { request, response, visit }: Exchange,
    upload: Upload,
    early: PostRefused | undefined,
  ): Promise<void> {
    const waitsToSend = request.headers.expect !== undefined;
    if (visit.destroyed || (early && waitsToSend)) throw early ?? refusals.malformed();
    if (waitsToSend) response.writeContinue();
    void visit.over.then(() => upload.fail(refusals.malformed()));
    visit.expectPace(this.limits.slowSeconds * 1000, () => upload.fail(refusals.slow()));
    const cancel = early && this.deps.clock.after(TEXT_MS, () => upload.fail(early));
    try {
      await upload.read(request, request.headers['content-type'] ?? '');
    } catch (error) {
      throw early ?? error;
    } finally {
      cancel?.();
      // Neither the disk's time nor the answer's is the visitor's fault, but the answer must be taken in the end.
      visit.expectPace(HOUR_MS);
    }
    if (early) throw early;
  }

  /** What can be told from a request's head. Only a post that cannot be within the limits is refused by its length. */
  private async refusalOf(length: number, target: Target): Promise<PostRefused | undefined> {
    const { limits } = this;
    const least = Math.max(0, length - overheadOf(limits));
    try {
      if (least > limits.postBytes) throw refusals.tooLarge(limits);
      this.assertRoom(least + ITEM_BYTES, target);
      if (least > 0) await this.assertDisk(least);
      return undefined;
    } catch (error) {
      return asRefusal(error);
    }
  }

  private async admit(upload: Upload, bytes: number): Promise<void> {
    this.uploads.set(upload, (this.uploads.get(upload) ?? 0) + bytes);
    const arriving = [...this.uploads.values()].reduce((sum, each) => sum + each, 0);
    if (this.deps.conversations.bytesIn(this.link.id) + arriving > this.limits.storageBytes) throw refusals.full();
    await this.assertDisk(bytes);
  }

  /** This leaves the reserve that chat needs. */
  private async assertDisk(bytes: number): Promise<void> {
    const { folder } = this.deps.stock;
    await folder.create();
    if ((await freeBytes(folder.path)) < bytes) throw refusals.full();
  }

  private assertRoom(bytes: number, { secret, isNew }: Target, job?: Reader): void {
    const { records, conversations, clock } = this.deps;
    const { id } = this.link;
    const { postsPerHour, storageBytes } = this.limits;
    const conversation = conversations.withSecret(id, secret, job);
    const link = job ? records.within(job, id)?.value : records.get(id);
    if (!link?.access || (!isNew && !conversation)) throw refusals.gone();
    this.takenAt = this.takenAt.filter((at) => clock.now() - at < HOUR_MS);
    if (this.takenAt.length >= postsPerHour) throw refusals.tooOften();
    const isCrowded = conversation
      ? conversation.posts >= MAX_POSTS
      : conversations.of(id, job).length >= MAX_CONVERSATIONS;
    if (isCrowded || conversations.bytesIn(id, job) + bytes > storageBytes) throw refusals.full();
  }
}

/** The files, and the names that lead to them. */
async function syncAll(files: StreamedFiles): Promise<void> {
  await files.sync([...(await files.entries())]);
  await syncFolderOf(files.fileOf(0));
  await syncFolderOf(files.path);
}

/** Throws on whatever is no fault of the post or of a full disk. */
function asRefusal(error: unknown): PostRefused {
  if (error instanceof PostRefused) return error;
  const isFull =
    error instanceof CloveError ? error.code === 'disk' : ['ENOSPC', 'EDQUOT'].includes(systemCodeOf(error) ?? '');
  if (isFull) return refusals.full();
  throw error;
}
