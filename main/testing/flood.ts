import { randomBytes } from 'node:crypto';
import { systemRandom } from '../base/clock';
import { OFFER_ID_BYTES, signHandshake } from '../link/handshake';
import { createBundle, createIdentity } from '../link/ratchet';
import { handshakeDatagram, sealPacket, START, TOKEN_BYTES } from '../link/wire';
import type { Address } from '../sam/address';
import { addressOf, createKeys, destinationOf, destinationSchema, type Destination } from '../sam/destination';
import type { ScriptedBridge } from '../sam/testing/bridge';
import { TestPeer } from '../sam/testing/peer';

export const JUNK_DATAGRAMS = 10_000;
export const IDLE_STREAMS = 200;
/** Few enough that the smallest usual UDP buffer holds them, so that the junk reaches Clove and is not just dropped. */
const BURST = 25;
/** Strangers with sessions of their own, who open the streams and would hear any reply. */
const LISTENERS = 10;

/** Strangers on a scripted bridge, who send one of its users junk and keep count of what comes back. */
export class Flood {
  datagramsSent = 0;
  streamsOpened = 0;
  streamsClosed = 0;
  /** In datagrams to any stranger, and on their streams. */
  bytesBack = 0;
  private readonly listeners: TestPeer[];
  private readonly target: Destination;
  private readonly junk: (() => Uint8Array)[];

  /** `user` must be online. All on the bridge but the `friends` are strangers. */
  constructor(
    private readonly bridge: ScriptedBridge,
    user: Address,
    friends: Address[],
  ) {
    const { router } = bridge;
    const session = router.find(({ destination }) => addressOf(destination) === user);
    if (!session) throw new Error('The user has no session.');
    this.target = session.destination;
    this.listeners = Array.from({ length: LISTENERS }, () => new TestPeer(bridge.config));
    this.junk = kindsOfJunk(user);

    // The bridge drops what is for an address with no session, so replies are counted on their way in.
    const known = new Set<string>([user, ...friends]);
    router.udp?.on('message', (packet) => {
      const [, id, to] = packet.toString('latin1', 0, packet.indexOf('\n')).split(' ');
      const named = destinationSchema.safeParse(to).data;
      if (id === session.datagramId && !(named && known.has(addressOf(named)))) this.bytesBack += packet.length;
    });
  }

  async start(): Promise<void> {
    for (const { sam } of this.listeners) sam.start();
    await Promise.all(this.listeners.map((listener) => listener.reaches('online')));
  }

  /** One whole flood. `pace` resolves once the user's process has had a turn. Streams are left for Clove to close. */
  async run(pace: () => Promise<unknown>): Promise<void> {
    const streams = Promise.all(this.listeners.map((listener) => this.openStreams(listener)));
    for (let sent = 0; sent < JUNK_DATAGRAMS; sent++) {
      // Every other one is from an address never seen before.
      const from = (sent % 2 === 0 && this.listeners[(sent >> 1) % LISTENERS]?.destination) || newcomer();
      const payload = this.junk[sent % this.junk.length]?.() ?? new Uint8Array();
      this.bridge.inject(from, this.target, payload);
      if (++this.datagramsSent % BURST === 0) await pace();
    }
    await streams;
  }

  async stop(): Promise<void> {
    await Promise.all(this.listeners.map(({ sam }) => sam.stop()));
  }

  private async openStreams({ sam }: TestPeer): Promise<void> {
    for (let count = 0; count < IDLE_STREAMS / LISTENERS; count++) {
      const socket = await sam.connect(this.target, new AbortController().signal);
      this.streamsOpened++;
      socket.on('error', () => socket.destroy()).on('data', (data: Buffer) => (this.bytesBack += data.length));
      if (socket.destroyed) this.streamsClosed++;
      else socket.on('close', () => this.streamsClosed++).resume();
    }
  }
}

const newcomer = () => destinationOf(createKeys(systemRandom));

/** An odd number of kinds, so that listeners and newcomers send each. */
function kindsOfJunk(to: Address): (() => Uint8Array)[] {
  const keys = createKeys(systemRandom);
  const self = { keys, address: addressOf(destinationOf(keys)), identity: createIdentity() };
  const { bundle } = createBundle(self.identity);
  const request = signHandshake(self, to, { type: 'offer', offer: randomBytes(OFFER_ID_BYTES), bundle });
  const token = () => randomBytes(TOKEN_BYTES);
  const anyBytes = (most: number) => randomBytes(1 + (randomBytes(2).readUInt16BE() % most));
  const packet = () => ({ run: token(), n: 0, challenge: token(), from: { epoch: token(), ...START } });
  return [
    () => anyBytes(4000),
    () => randomBytes(request.length),
    () => handshakeDatagram(anyBytes(3500)),
    () => sealPacket(token(), randomBytes(32), { ...packet(), data: anyBytes(3500) }),
    // Well formed, so only its signature shows that it is not the sender's own.
    () => request,
  ];
}
