import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { i2pdPath } from '../setup/i2pd';
import { findOnPath } from '../setup/programs';
import { isolationSettings, memberSettings, proxySettings, type RouterSettings } from './config';
import { claimLayout, MAX_ROUTERS, type Layout } from './layout';
import { addToNetDb } from './netdb';
import { Relay } from './relay';
import type { RelayRates } from './relay-rates';
import { TestRouter } from './router';
import { tetheredFolder } from './tether';

export { formatSettings, type RouterSettings } from './config';
export type { TestRouter } from './router';

/** The first routers keep the network database. Tests that stop a router take a later one. */
const FLOODFILLS = 3;

export interface TestnetOptions {
  routers?: number;
  /** One-way delay on each link between two routers. */
  delayMs?: number;
  /**
   * Gives the links the small TCP buffers that `capUplink` needs. They overflow at several MiB/s, and TCP then pauses
   * for so long that i2pd drops the link.
   */
  smallBuffers?: boolean;
  /** Narrows the links between relays. Their queues are realistic only inside `inNarrowNamespace`. */
  relayRates?: RelayRates;
  /** Only the first three routers relay tunnels, so that no session's router is also a hop on the way to it. */
  pureEnds?: boolean;
  /** These routers also run i2pd's own HTTP proxy, with tunnels of `hops`. */
  proxies?: { routers: number[]; hops: number };
}

/** A private I2P network of real i2pd routers on loopback. None of it outlives this process. */
export class Testnet {
  readonly netId: number;
  readonly routers: readonly TestRouter[];
  private readonly folder = tetheredFolder('clove-testnet-');
  private readonly relay = new Relay();
  private routerInfos: Buffer[] = [];

  private constructor(
    program: string,
    private readonly layout: Layout,
    private readonly options: TestnetOptions,
  ) {
    this.netId = layout.netId;
    this.routers = layout.sites.map((site, index) => {
      const floodfill = index < FLOODFILLS;
      const notransit = options.relayRates?.ends.includes(index) ?? (options.pureEnds === true && !floodfill);
      const proxy = options.proxies?.routers.includes(index) ? proxySettings(site, options.proxies.hops) : {};
      const settings = { ...memberSettings(layout.netId, site, floodfill), notransit, ...proxy };
      return new TestRouter(program, join(this.folder.path, `router-${index}`), site, settings);
    });
  }

  static async start(options: TestnetOptions): Promise<Testnet> {
    const { routers = 5, delayMs = 0, smallBuffers } = options;
    if (process.platform !== 'linux')
      throw new Error('The private network needs Linux, where all of 127/8 is loopback.');
    if (!Number.isInteger(routers) || routers < 2 || routers > MAX_ROUTERS) {
      throw new RangeError(`A private network has 2 to ${MAX_ROUTERS} routers, not ${routers}.`);
    }
    if (smallBuffers && !findOnPath('perl')) throw new Error("Shrinking the sockets' buffers needs Perl.");
    const net = new Testnet(i2pdPath(), await claimLayout(routers), options);
    try {
      await net.boot(delayMs);
      return net;
    } catch (error) {
      await net.stop();
      throw error;
    }
  }

  /** `routers[index]`, for code that must not get `undefined`. */
  router(index: number): TestRouter {
    const router = this.routers[index];
    if (!router) throw new RangeError(`There is no router ${index} among ${this.routers.length}.`);
    return router;
  }

  /** Sets the one-way delay of every link, open connections included. */
  async setDelay(ms: number): Promise<void> {
    if (!Number.isFinite(ms) || ms < 0) throw new RangeError(`A delay cannot be ${ms} ms.`);
    await this.relay.tell({ kind: 'delay', ms });
  }

  /** Limits all that one router sends to the others. `undefined` lifts the limit. */
  async capUplink(index: number, bytesPerSecond: number | undefined): Promise<void> {
    this.router(index);
    if (bytesPerSecond !== undefined && !(Number.isFinite(bytesPerSecond) && bytesPerSecond > 0)) {
      throw new RangeError(`An uplink cannot carry ${bytesPerSecond} bytes a second.`);
    }
    if (!this.options.smallBuffers) throw new Error('Capping an uplink needs a network with `smallBuffers`.');
    await this.relay.tell({ kind: 'cap', router: index, bytesPerSecond });
  }

  /** The options with which another i2pd joins as an outbound-only member, after `seedNetDb`. */
  get joinSettings(): RouterSettings {
    return { ...isolationSettings(this.netId), address4: '127.0.0.1', 'ntcp2.published': false };
  }

  /** Makes this network's routers known to the i2pd that will start in `dataDir`. */
  seedNetDb(dataDir: string): void {
    for (const info of this.routerInfos) addToNetDb(dataDir, info);
  }

  /** Ends every process and deletes every file. */
  async stop(): Promise<void> {
    await Promise.all([this.relay.stop(), ...this.routers.map((router) => router.kill())]);
    this.folder.remove();
    this.layout.release();
  }

  /** A router makes its identity on its first run and reads its peers' only at a start, so each starts twice. */
  private async boot(delayMs: number): Promise<void> {
    const { smallBuffers = false, relayRates } = this.options;
    const firstRuns = this.routers.map(async (router) => {
      await router.start();
      await router.stop();
    });
    await Promise.all([
      this.relay.tell({ kind: 'listen', sites: this.layout.sites, smallBuffers, relayRates }),
      ...firstRuns,
    ]);
    await this.setDelay(delayMs);
    this.routerInfos = this.routers.map(({ dataDir }) => readFileSync(join(dataDir, 'router.info')));
    for (const [index, { dataDir }] of this.routers.entries()) {
      for (const info of this.routerInfos.toSpliced(index, 1)) addToNetDb(dataDir, info);
    }
    await Promise.all(this.routers.map((router) => router.start()));
  }
}

/** Resolves once every router's SAM bridge accepts connections. Tunnels take some seconds more. */
export function startTestnet(options: TestnetOptions = {}): Promise<Testnet> {
  return Testnet.start(options);
}
