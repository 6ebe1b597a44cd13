import { createServer, type IncomingMessage, type Server, type ServerResponse } from 'node:http';
import type { Socket } from 'node:net';
import { type Clock, type Log, phrase } from '../../../base';
import { addressOf, type IncomingStream } from '../../../sam';
import { isSecret } from '../secrets';
import { tunnelOf } from '../urls';
import { COMMON_HEADERS, sendNotice } from './pages';
import type { Site } from './site';
import { Visit } from './visit';

/** Beyond a site's own limit, for those who have their answer or are only to be told that it is busy. */
const SPARE_STREAMS = 64;
const CROWDED_MS = 15_000;
const MAX_HEAD_BYTES = 16 * 1024;
const BASE = 'http://link.i2p';

const headOf = (status: string, headers: Record<string, string>): string =>
  `HTTP/1.1 ${status}\r\n${Object.entries(headers)
    .map(([name, value]) => `${name}: ${value}\r\n`)
    .join('')}\r\n`;

const NOT_FOUND = headOf('404 Not Found', { ...COMMON_HEADERS, 'Content-Length': '0' });

/** Serves one link over the streams that its session hands over, one request on each. It opens no port. */
export class LinkServer {
  private readonly http: Server;
  private readonly visits = new Map<Visit, { isCrowded: boolean; hasAsked: boolean }>();
  private readonly tunnels = new Set<Socket>();
  private readonly answering = new Set<Promise<void>>();
  private stopped = false;

  constructor(
    private readonly site: Site,
    private readonly secret: string,
    private readonly deps: { clock: Clock; log: Log },
  ) {
    // Each of these events has a default answer of Node's own, which would differ from the one for strangers.
    this.http = createServer({ requireHostHeader: false, maxHeaderSize: MAX_HEAD_BYTES });
    for (const event of ['request', 'checkContinue', 'checkExpectation'])
      this.http.on(event, (request: IncomingMessage, response: ServerResponse) => this.onRequest(request, response));
    this.http.on('connect', (request: IncomingMessage) => this.onConnect(request));
    this.http.on('clientError', (_error, visit) => visit instanceof Visit && this.turnAway(visit));
  }

  accept({ from, socket }: IncomingStream): void {
    const { connections, slowSeconds } = this.site.limits;
    const isCrowded = this.busy >= connections;
    if (this.stopped || socket.destroyed || !this.makeRoom(connections + SPARE_STREAMS)) return void socket.destroy();
    const visit = new Visit(socket, addressOf(from), this.deps.clock);
    this.visits.set(visit, { isCrowded, hasAsked: false });
    void visit.over.then(() => this.visits.delete(visit));
    visit.expectPace(Math.min(slowSeconds * 1000, isCrowded ? CROWDED_MS : Infinity), () => this.turnAway(visit));
    this.http.emit('connection', visit);
  }

  /** Resolves once no request is being worked on. */
  async stop(): Promise<void> {
    this.stopped = true;
    for (const visit of this.visits.keys()) visit.cut();
    for (const socket of this.tunnels) socket.destroy();
    await Promise.all(this.answering);
  }

  private get busy(): number {
    const working = [...this.visits].filter(([visit, { isCrowded }]) => !isCrowded && !visit.isAnswered);
    return working.length + this.tunnels.size;
  }

  /** The stream that makes way is one with the least still to arrive. */
  private makeRoom(most: number): boolean {
    if (this.visits.size + this.tunnels.size < most) return true;
    const spare = [...this.visits].filter(([visit, { isCrowded }]) => isCrowded || visit.isAnswered);
    const [victim] = spare.map(([visit]) => visit).sort((a, b) => a.sent - b.sent);
    if (!victim) return false;
    victim.cut();
    return this.visits.delete(victim);
  }

  private turnAway(visit: Visit): void {
    if (visit.writableEnded) return;
    if (visit.sent > 0 || this.visits.get(visit)?.hasAsked) visit.cut();
    else visit.end(NOT_FOUND);
  }

  /** A second request on one stream ends it, since Node would keep every further one in memory. */
  private firstAsking({ socket }: IncomingMessage): { visit: Visit; isCrowded: boolean } | undefined {
    const visit: unknown = socket;
    if (!(visit instanceof Visit)) return undefined;
    const state = this.visits.get(visit);
    if (state?.hasAsked) visit.cut();
    if (!state || state.hasAsked || visit.writableEnded) return undefined;
    state.hasAsked = true;
    return { visit, isCrowded: state.isCrowded };
  }

  private onRequest(request: IncomingMessage, response: ServerResponse): void {
    const asking = this.firstAsking(request);
    if (!asking) return;
    const { visit, isCrowded } = asking;
    const url = URL.canParse(request.url ?? '', BASE) ? new URL(request.url ?? '', BASE) : undefined;
    const [secret = '', ...path] = url?.pathname.split('/').filter(Boolean) ?? [];
    if (!url || !isSecret(secret, this.secret)) return void visit.end(NOT_FOUND);
    response.sendDate = false;
    if (isCrowded) {
      sendNotice(response, 503, phrase('web.page.busy'));
      return;
    }
    const answering = this.site
      .answer({ request, response, visit, path, query: url.searchParams })
      .then((isFound) => {
        if (!isFound) visit.end(NOT_FOUND);
      })
      .catch((error: unknown) => {
        if (visit.destroyed) return;
        this.deps.log.error('a visitor was not answered', error);
        if (response.headersSent) visit.cut();
        else sendNotice(response, 500, phrase('web.page.failed'));
      })
      .finally(() => this.answering.delete(answering));
    this.answering.add(answering);
  }

  private onConnect(request: IncomingMessage): void {
    const asking = this.firstAsking(request);
    if (!asking) return;
    const { visit, isCrowded } = asking;
    const { tunnel } = this.site;
    if (!tunnel || !isSecret(request.url ?? '', tunnelOf(this.secret))) return void visit.end(NOT_FOUND);
    if (isCrowded)
      return void visit.end(headOf('503 Service Unavailable', { ...COMMON_HEADERS, 'Content-Length': '0' }));
    const socket = visit.release();
    this.tunnels.add(socket.once('close', () => this.tunnels.delete(socket)));
    socket.write(headOf('200 OK', {}));
    tunnel(socket);
  }
}
