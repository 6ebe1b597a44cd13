import type { Socket } from 'node:net';
import { CloveError, Emitter, encode, type Phrase, phrase, Recent } from '../../../base';
import { type ChunkExchange, type ChunkReader, type Drop, FileChunkReader } from '../../../chunks';
import type { AttachmentFolder, EntryNotice } from '../../../files';
import type { Address } from '../../../sam';
import { makeRoomForChunks } from '../../../streams';
import { DATA_HEADERS, sendPage } from '../http/pages';
import type { Exchange, Site } from '../http/site';
import type { Visit } from '../http/visit';
import type { Access, LinkRecord, Share } from '../tables';
import { DROP_TYPE, ROUTES } from '../urls';
import { sharePage } from './page';
import { fileResource, type Resource, zipResource } from './resources';
import { rangeIn, type Sending, sendResource } from './sending';
import { SharedFiles } from './shared-files';
import { DownloadTally, type TallyDeps } from './tally';

/** Two other Cloves at full width, and some browsers. */
const LIMITS = { connections: 128, slowSeconds: 120 };
/** A request may overtake the news that the download before it has ended. */
const SETTLE_MS = 2000;
const REMEMBERED_TAKERS = 64;

export interface ShareSiteDeps extends TallyDeps {
  chunks: Pick<ChunkExchange, 'limits' | 'serverOf'>;
  folder: AttachmentFolder;
}

export interface ShareActivity {
  running: { name: string | null; bytes: number; size: number }[];
  failures: EntryNotice[];
  failureCount: number;
}

interface Loaded {
  files: SharedFiles;
  zip: Resource | undefined;
}

/** What a share's visitors get: its page, its files and its ZIP, and for another Clove its chunks. */
export class ShareSite implements Site {
  readonly limits = LIMITS;
  /** Its activity has. */
  readonly changed = new Emitter();
  private readonly tally: DownloadTally;
  private readonly sendings = new Map<Visit, Sending>();
  private readonly takers = new Recent<Address, true>(REMEMBERED_TAKERS);
  private readonly tunnels = new Set<Socket>();
  private readonly serveChunks: ReturnType<ChunkExchange['serverOf']>;
  private chunkBytes = 0;
  private loading: Promise<Loaded> | undefined;
  private files: SharedFiles | undefined;
  private damage: Phrase | undefined;

  constructor(
    private readonly deps: ShareSiteDeps,
    private readonly link: LinkRecord & { access: Access; share: Share & { drop: Drop } },
  ) {
    this.tally = new DownloadTally(deps, link.id, link.share);
    this.serveChunks = deps.chunks.serverOf(link.address, this.chunkReader());
    this.tally.spent.on(() => {
      for (const visit of this.sendings.keys()) if (!visit.isAnswered) visit.cut();
      for (const socket of this.tunnels) socket.destroy();
    });
  }

  get activity(): ShareActivity {
    const { name, share } = this.link;
    const browsers = [...this.sendings.values()].map(({ resource, position }) => ({
      ...{ name: resource.name, size: resource.size },
      bytes: position,
    }));
    const cloves =
      this.tunnels.size > 0 ? [{ name: null, bytes: Math.min(share.size, this.chunkBytes), size: share.size }] : [];
    const damage = this.damage ? [{ path: name, reason: this.damage }] : [];
    return {
      running: [...browsers, ...cloves],
      ...(this.files?.failures ?? { failures: damage, failureCount: damage.length }),
    };
  }

  get tunnel(): Site['tunnel'] {
    if (this.tally.isSpent) return undefined;
    return (socket) => {
      if (this.tunnels.size === 0) this.chunkBytes = 0;
      this.tunnels.add(socket);
      makeRoomForChunks();
      this.serveChunks(socket, () => this.tunnels.delete(socket) && this.changed.emit());
    };
  }

  async answer(exchange: Exchange): Promise<boolean> {
    const { request, response, visit, path, query } = exchange;
    const { access, share } = this.link;
    const [route] = path;
    if (share.once) await this.settle();
    if (request.method === 'POST' && route === ROUTES.received && !this.tally.isSpent) {
      this.tally.noteReceived();
      response.writeHead(204, DATA_HEADERS).end();
      return true;
    }
    if (request.method !== 'GET' && request.method !== 'HEAD') return false;
    const { files, zip } = await this.load();
    const item = route === ROUTES.file ? files.items.get(Number(path[1])) : undefined;
    const resource = item?.isFolder === false ? fileResource(files, item) : route === ROUTES.zip ? zip : undefined;
    if (this.tally.isSpent && !(resource && this.isResuming(exchange, resource))) return false;
    if (resource) {
      makeRoomForChunks();
      await sendResource(exchange, resource, this.deps.chunks.limits.sending, (sending) => this.follow(visit, sending));
      return true;
    }
    if (route === ROUTES.drop) {
      const body = encode(share.drop);
      response.writeHead(200, { ...DATA_HEADERS, 'Content-Type': DROP_TYPE, 'Content-Length': body.length }).end(body);
      return true;
    }
    const view = { secret: access.secret, files, zip, once: share.once, page: Number(query.get('page') ?? 1) };
    const page = route === undefined ? sharePage(view) : undefined;
    if (page) sendPage(response, 200, page);
    return page !== undefined;
  }

  stop(): Promise<void> {
    return this.tally.stop();
  }

  /** Routers hold the end of a download, so it can still break after we have counted it. */
  private isResuming({ request, visit }: Exchange, resource: Resource): boolean {
    const range = rangeIn(request, resource);
    return typeof range === 'object' && range.start > 0 && this.takers.has(visit.caller);
  }

  private follow(visit: Visit, sending: Sending): void {
    this.sendings.set(visit, sending);
    this.takers.set(visit.caller, true);
    this.changed.emit();
    void visit.over.then((isTaken) => {
      this.sendings.delete(visit);
      this.tally.noteResponse(sending, isTaken && sending.position === sending.end);
      this.changed.emit();
    });
  }

  private settle(): Promise<void> {
    const ending = [...this.sendings.keys()].filter(({ isAnswered }) => isAnswered).map(({ over }) => over);
    return new Promise((resolve) => {
      const cancel = this.deps.clock.after(SETTLE_MS, resolve);
      void Promise.all(ending).then(cancel).then(resolve);
    });
  }

  private chunkReader(): ChunkReader {
    const { drop } = this.link.share;
    const reader = new FileChunkReader(drop, async () => (await this.load()).files.plain);
    const read: ChunkReader['read'] = async (index, codecs) => {
      const reply = await reader.read(index, codecs);
      if (reply.kind !== 'chunk') return reply;
      for (const { entry, mark } of reply.faults) this.files?.noteFault(entry, mark);
      if (this.chunkBytes === 0) this.changed.emit();
      this.chunkBytes += drop.chunkSize;
      return reply;
    };
    return { id: reader.id, fetchKey: reader.fetchKey, read };
  }

  private load(): Promise<Loaded> {
    const { store, records, folder } = this.deps;
    const { id, name, share } = this.link;
    this.loading ??= store
      .read((reader) => SharedFiles.load(reader, records.within(reader, id)?.id ?? -1, share, folder))
      .then((files) => {
        this.files = files;
        files.failed.on(() => this.changed.emit());
        const zipName = `${share.kind === 'folder' ? (files.items.get(0)?.name ?? name) : 'files'}.zip`;
        return { files, zip: share.kind === 'file' ? undefined : zipResource(files, zipName) };
      })
      .catch((error: unknown) => {
        this.loading = undefined;
        this.damage = error instanceof CloveError ? error.phrase : phrase('web.shareDamaged');
        this.changed.emit();
        throw error;
      });
    return this.loading;
  }
}
