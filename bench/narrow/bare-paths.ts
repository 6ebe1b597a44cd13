import { randomBytes } from 'node:crypto';
import type { Socket } from 'node:net';
import { setTimeout as delay } from 'node:timers/promises';
import { openSession } from '../../scripts/testnet/testing/bare-sam';
import { KIB } from '../files/drops';
import type { BareSession } from '../rig/bare';
import { HOPS, type Rig } from '../rig/network';

const BLOCK = randomBytes(64 * KIB);
const TUNNELS = 2;
const LOOK_UP_TRIES = 30;
/** i2pd 2.56 can crash if a session closes together with its streams. */
const NOTICE_MS = 3000;
/** For what is still queued on the links, which would delay the next case. */
const DRAIN_MS = 10_000;

/** How long streams are left to speed up, and then how long they are measured. */
export interface Span {
  settleMs: number;
  measureMs: number;
}

interface Flow {
  from: BareSession;
  to: BareSession;
  received: number;
}

/** Bare sessions at both ends, with streams that the near side writes to without pause. */
export class BarePaths {
  private readonly sockets: Socket[] = [];

  private constructor(
    private readonly sessions: BareSession[],
    private readonly flows: Flow[],
  ) {}

  /** With `crossed`, each near session has a path to every far one, and otherwise to one. */
  static async open(rig: Rig, count: number, crossed: boolean): Promise<BarePaths> {
    const open = (router: Rig['near']): Promise<BareSession[]> =>
      Promise.all(Array.from({ length: count }, () => openSession(router, HOPS, TUNNELS)));
    const [near, far] = await Promise.all([open(rig.near), open(rig.far)]);
    const flows = near.flatMap((from, index) =>
      (crossed ? far : far.slice(index, index + 1)).map((to) => ({ from, to, received: 0 })),
    );
    const paths = new BarePaths([...near, ...far], flows);
    for (const to of far) void paths.receive(to).catch(() => undefined);
    return paths;
  }

  /** Adds a stream to each path, and gives each path's KiB/s once they have settled. */
  async widenAndMeasure({ settleMs, measureMs }: Span): Promise<number[]> {
    await Promise.all(this.flows.map((flow, index) => this.pour(flow, index)));
    await delay(settleMs);
    for (const flow of this.flows) flow.received = 0;
    await delay(measureMs);
    return this.flows.map(({ received }) => received / KIB / (measureMs / 1000));
  }

  async close(): Promise<void> {
    if (this.sessions.length === 0) return;
    for (const socket of this.sockets) if (!socket.destroyed) socket.resetAndDestroy();
    await delay(NOTICE_MS);
    for (const session of this.sessions.splice(0)) session.close();
    await delay(DRAIN_MS);
  }

  /** A stream's first byte says whose it is. */
  private async receive(session: BareSession): Promise<never> {
    for (;;) {
      const socket = await session.accept();
      let flow: Flow | undefined;
      this.sockets.push(socket);
      socket.on('data', (data: Buffer) => {
        flow ??= this.flows[data.readUInt8()];
        if (flow) flow.received += data.length;
      });
      socket.resume();
    }
  }

  private async pour({ from, to }: Flow, index: number, tries = LOOK_UP_TRIES): Promise<void> {
    const socket = await from.connect(to.destination).catch((error: unknown) => {
      if (tries === 0) throw error;
    });
    if (!socket) return delay(1000).then(() => this.pour({ from, to, received: 0 }, index, tries - 1));
    const fill = (): void => {
      while (socket.writable && socket.write(BLOCK));
    };
    this.sockets.push(socket.on('drain', fill));
    socket.write(Buffer.of(index));
    fill();
  }
}
