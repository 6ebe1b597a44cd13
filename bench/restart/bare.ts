import { setTimeout as delay } from 'node:timers/promises';
import { defaultSettings } from '../../main/features/profile/defaults';
import { KEY_REST_MS } from '../../main/sam/key-rest';
import { openSession } from '../../scripts/testnet/testing/bare-sam';
import type { BarePair } from '../rig/bare';
import { HOPS } from '../rig/network';
import type { Rig } from '../rig/network';
import type { Arrivals } from './arrivals';

const PING_GAP_MS = 50;
export const BARE_PATIENCE_MS = 25_000;

/** The far session of a bare pair, which stops and comes back on the same keys. The near one echoes it. */
export class BareRestart {
  private restsUntil = 0;

  constructor(
    private readonly rig: Rig,
    private readonly pair: BarePair,
  ) {}

  /** Keys need a rest only on a router that goes on running. */
  stop({ withRouter } = { withRouter: false }): void {
    this.pair.far.close();
    this.restsUntil = performance.now() + (withRouter ? 0 : KEY_REST_MS);
  }

  /** A direction in which nothing has come within the patience gives `Infinity`. */
  async resume(): Promise<Arrivals> {
    const { near, far } = this.pair;
    await delay(Math.max(0, this.restsUntil - performance.now()));
    const back = await openSession(this.rig.far, HOPS, defaultSettings.tunnels, {}, far.keys);
    const grantedAt = performance.now();
    const arrivals = { inbound: Infinity, outbound: Infinity };
    const note = (direction: keyof Arrivals): void => {
      arrivals[direction] = Math.min(arrivals[direction], performance.now() - grantedAt);
    };
    near.onDatagram((text) => {
      note('outbound');
      near.send(back.destination, text);
    });
    back.onDatagram(() => note('inbound'));
    while (arrivals.inbound === Infinity && performance.now() - grantedAt < BARE_PATIENCE_MS) {
      back.send(near.destination, 'ping'.padEnd(200));
      await delay(PING_GAP_MS);
    }
    back.close();
    return arrivals;
  }
}
