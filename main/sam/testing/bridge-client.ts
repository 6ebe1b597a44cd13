import { randomUUID } from 'node:crypto';
import { isIP, type Socket } from 'node:net';
import { systemRandom } from '../../base/clock';
import { createKeys, destinationKeysSchema, destinationOf } from '../destination';
import { MAX_LINE_BYTES, parseLine } from '../line';
import type { ScriptedRouter, ScriptedSession } from './scripted-router';

const JAVA_PING_MS = 3 * 60_000;
const JAVA_BUILD_MS = 5 * 60_000;
const BACKLOG_MS = 10_000;
const NOT_ON_PRIMARY = ['PORT', 'HOST', 'FROM_PORT', 'TO_PORT', 'LISTEN_PORT'];

type Fields = Map<string, string>;

export function serveClient(socket: Socket, router: ScriptedRouter): void {
  new BridgeClient(socket, router).start();
}

/** One connection to a scripted bridge. */
class BridgeClient {
  private text = '';
  private greeted = false;
  private session: ScriptedSession | undefined;
  private unansweredPing: string | undefined;
  private commandCount = 0;

  constructor(
    private readonly socket: Socket,
    private readonly router: ScriptedRouter,
  ) {}

  start(): void {
    this.socket.on('data', this.onData).on('close', () => this.session && this.router.end(this.session));
  }

  private readonly onData = (chunk: Buffer): void => {
    if (this.router.silent) return;
    const lines = (this.text + chunk.toString('latin1')).split('\n');
    this.text = lines.pop() ?? '';
    if (this.text.length > MAX_LINE_BYTES) this.socket.destroy();
    // i2pd takes one command from each read and loses the rest.
    for (const line of this.router.isJava ? lines : lines.slice(0, 1))
      this.handle(Buffer.from(line, 'latin1').toString());
  };

  private say(line: string): void {
    if (this.socket.writable) this.socket.write(`${line}\n`);
  }

  private refuse(topic: string, result: string, message?: string): void {
    const line = `${topic} RESULT=${result}${message ? ` MESSAGE="${message}"` : ''}\n`;
    // Java I2P keeps the socket after a refused SESSION command.
    if (this.router.isJava && topic === 'SESSION STATUS') this.socket.write(line);
    else this.socket.end(line);
  }

  private handle(line: string): void {
    this.router.record(line);
    this.commandCount++;
    const words = line.split(' ');
    const verb = words.slice(0, 2).join(' ');
    // i2pd splits on spaces and knows no quotes.
    const plain = words.map((word): [string, string] => [
      word.split('=', 1)[0] ?? '',
      word.slice(word.indexOf('=') + 1),
    ]);
    const fields = this.router.isJava ? parseLine(line).fields : new Map(plain);
    if (!this.greeted) return verb === 'HELLO VERSION' ? this.hello(fields) : void this.socket.destroy();
    if (this.router.isJava && words[0] === 'PING') return this.say(`PONG${line.slice(4)}`);
    if (this.router.isJava && words[0] === 'PONG') {
      if (line.slice(5) === this.unansweredPing) this.unansweredPing = undefined;
      return;
    }
    if (verb === 'DEST GENERATE') return this.generate(fields);
    if (verb === 'SESSION CREATE') return this.create(fields);
    if (verb === 'SESSION ADD') return this.add(fields);
    if (verb === 'NAMING LOOKUP') return this.lookup(fields.get('NAME') ?? '');
    if (verb === 'STREAM ACCEPT' || verb === 'STREAM CONNECT') return this.stream(verb, fields);
    this.socket.destroy();
  }

  private hello(fields: Fields): void {
    const { user, password } = this.router.options;
    if (this.router.isJava && user !== undefined) {
      if (!fields.has('USER') || !fields.has('PASSWORD'))
        return this.refuse('HELLO REPLY', 'I2P_ERROR', 'USER and PASSWORD required');
      if (fields.get('USER') !== user || fields.get('PASSWORD') !== password)
        return this.refuse('HELLO REPLY', 'I2P_ERROR', 'Authorization failed');
    }
    this.greeted = true;
    this.say(`HELLO REPLY RESULT=OK VERSION=${this.router.isJava ? '3.3' : '3.1'}`);
  }

  private generate(fields: Fields): void {
    if (fields.get('SIGNATURE_TYPE') !== '7')
      return this.refuse('DEST REPLY', 'I2P_ERROR', 'This bridge makes only Ed25519 keys');
    const keys = createKeys(systemRandom);
    this.say(`DEST REPLY PUB=${destinationOf(keys)} PRIV=${keys}`);
  }

  private create(fields: Fields): void {
    const { router } = this;
    const { masterOnly, acceptsPrimary, keyHoldMs = 0, buildMs, noTunnels } = router.options;
    const [style = '', id] = [fields.get('STYLE'), fields.get('ID')];
    const isPrimary = style === 'MASTER' || (style === 'PRIMARY' && (router.isJava ? !masterOnly : !!acceptsPrimary));
    if (!isPrimary && style !== 'DATAGRAM' && style !== 'STREAM')
      return this.refuse('SESSION STATUS', 'I2P_ERROR', 'Unknown STYLE');
    if (isPrimary && NOT_ON_PRIMARY.some((key) => fields.has(key)))
      return this.refuse('SESSION STATUS', 'I2P_ERROR', 'No ports on a primary');
    const given = fields.get('DESTINATION');
    const keys = given === 'TRANSIENT' ? createKeys(systemRandom) : destinationKeysSchema.safeParse(given).data;
    if (!keys) return this.refuse('SESSION STATUS', 'INVALID_KEY');
    if (router.find((other) => other.datagramId === id || other.streamId === id))
      return this.refuse('SESSION STATUS', 'DUPLICATED_ID');
    const destination = destinationOf(keys);
    const held = router.clock.now() < (router.closedAt.get(destination) ?? -Infinity) + keyHoldMs;
    if (router.sessions.has(destination) || (held && router.isJava))
      return this.refuse('SESSION STATUS', 'DUPLICATED_DEST');
    if (noTunnels)
      return router.after(JAVA_BUILD_MS, () => this.refuse('SESSION STATUS', 'I2P_ERROR', 'No tunnels built'));

    const session: ScriptedSession = {
      destination,
      control: this.socket,
      isPrimary,
      published: (router.isJava && isPrimary) || fields.get('i2cp.dontPublishLeaseSet') !== 'true',
      encryptionKey: router.isJava ? (leaseSetKeyIn(fields) ?? randomUUID()) : destination,
      peerKeys: new Map(),
      deafUntil: new Map(),
      dead: held,
      acceptors: [],
      backlog: [],
      sockets: new Set(),
    };
    if (style === 'DATAGRAM') Object.assign(session, { datagramId: id, forward: forwardIn(fields) });
    if (style === 'STREAM' || (style === 'DATAGRAM' && !router.isJava)) session.streamId = id;
    router.sessions.set(destination, (this.session = session));
    router.after(held ? 0 : buildMs, () => this.say(`SESSION STATUS RESULT=OK DESTINATION=${keys}`));
    if (router.isJava) this.pingWhenIdle();
  }

  private add(fields: Fields): void {
    const { session } = this;
    const [style, id] = [fields.get('STYLE'), fields.get('ID')];
    const hasDatagrams = this.router.isJava || this.router.options.acceptsPrimary;
    if (!session?.isPrimary) return this.refuse('SESSION STATUS', 'I2P_ERROR', 'Not a primary session');
    if (style === 'STREAM') session.streamId = id;
    else if (style === 'DATAGRAM' && hasDatagrams && fields.has('PORT'))
      Object.assign(session, { datagramId: id, forward: forwardIn(fields) });
    else return this.refuse('SESSION STATUS', 'I2P_ERROR', 'Unsupported STYLE');
    this.say(`SESSION STATUS RESULT=OK ID="${id}" MESSAGE="ADD ${id}"`);
  }

  private pingWhenIdle(): void {
    const before = this.commandCount;
    this.router.after(JAVA_PING_MS, () => {
      if (this.socket.destroyed) return;
      if (this.commandCount === before && !this.router.silent) {
        if (this.unansweredPing)
          return void this.socket.end('SESSION STATUS RESULT=I2P_ERROR MESSAGE="PONG timeout"\n');
        this.unansweredPing = String(this.router.clock.wall());
        this.say(`PING ${this.unansweredPing}`);
      }
      this.pingWhenIdle();
    });
  }

  private lookup(name: string): void {
    const { router } = this;
    const found =
      name === 'ME'
        ? this.session?.destination
        : (router.options.addressBook?.[name] ?? router.findListed(name)?.destination);
    if (found) return this.say(`NAMING REPLY RESULT=OK NAME=${name} VALUE=${found}`);
    // Neither router reads another command meanwhile.
    this.socket.pause();
    router.after(name.endsWith('.b32.i2p') ? router.options.missMs : 0, () => {
      this.say(`NAMING REPLY RESULT=${router.isJava ? 'KEY_NOT_FOUND' : 'INVALID_KEY'} NAME=${name}`);
      this.socket.resume();
    });
  }

  private stream(verb: string, fields: Fields): void {
    const { router, socket } = this;
    const id = fields.get('ID');
    if (this.session)
      return this.refuse(router.isJava ? 'STREAM STATUS' : 'SESSION STATUS', 'I2P_ERROR', 'Socket already in use');
    const session = router.find((each) => each.streamId === id);
    if (!session) {
      const isDatagramId = router.find((each) => each.datagramId === id);
      return isDatagramId
        ? this.refuse('STREAM STATUS', 'I2P_ERROR', 'specified ID is not a STREAM session')
        : this.refuse('STREAM STATUS', 'INVALID_ID');
    }
    session.sockets.add(socket.off('data', this.onData).pause());
    socket.on('close', () => {
      session.sockets.delete(socket);
      session.acceptors = session.acceptors.filter((each) => each !== socket);
    });
    if (verb === 'STREAM CONNECT') return this.connect(session, fields.get('DESTINATION'));
    this.say('STREAM STATUS RESULT=OK');
    // i2pd closes an ACCEPT that is queued behind another.
    if (!router.isJava && session.acceptors.length > 0) return void socket.end();
    session.acceptors.push(socket);
    router.match(session);
  }

  private connect(from: ScriptedSession, target: string | undefined): void {
    const { router, socket } = this;
    const byAddress = target?.endsWith('.b32.i2p');
    const to = byAddress ? router.findListed(target) : router.find((each) => each.destination === target);
    if (router.isJava && byAddress && !to) return this.refuse('STREAM STATUS', 'INVALID_KEY', 'Lease set not found');
    // By base64, Java I2P 2.8.0 says OK and discards the answer of a destination whose padding repeats, as all here do.
    if (router.isJava && !byAddress) return void socket.end('STREAM STATUS RESULT=OK\n');
    if (!to || to === from || to.dead || from.dead || !router.reaches(from, to) || !router.reaches(to, from))
      return this.refuse('STREAM STATUS', 'CANT_REACH_PEER', 'LeaseSet not found');
    // i2pd says OK before the peer has answered.
    if (!router.isJava) this.say('STREAM STATUS RESULT=OK');
    const caller = (acceptor: Socket): void => {
      if (router.isJava) this.say('STREAM STATUS RESULT=OK');
      acceptor.write(router.header(from.destination));
      if (socket.destroyed) acceptor.end();
      else router.join({ from: from.destination, to: to.destination, source: socket, sink: acceptor });
    };
    to.backlog.push(caller);
    router.match(to);
    router.after(to.backlog.includes(caller) ? BACKLOG_MS : 0, () => {
      if (!to.backlog.includes(caller)) return;
      to.backlog.splice(to.backlog.indexOf(caller), 1);
      if (router.isJava) this.refuse('STREAM STATUS', 'TIMEOUT');
      else socket.destroy();
    });
  }
}

function forwardIn(fields: Fields): ScriptedSession['forward'] {
  const host = fields.get('HOST') ?? '';
  return isIP(host) && fields.has('PORT') ? { host, port: Number(fields.get('PORT')) } : undefined;
}

/** Java I2P passes over a key of another type or length, and makes one. */
function leaseSetKeyIn(fields: Fields): string | undefined {
  return /^4:([\w~-]{43}=)$/.exec(fields.get('i2cp.leaseSetPrivateKey') ?? '')?.[1];
}
