import type { ApiEvent } from '../../main/api/contract';
import { connectApi } from '../../main/api/socket-client';
import { until } from '../../main/cli/testing/driver';
import type { User } from '../../main/cli/testing/driver';
import type { Pair, Rig } from '../rig/network';
import type { Arrivals } from './arrivals';

export interface CloveArrivals extends Arrivals {
  /** From the launch until Clove was seen to have asked for its session. */
  launch: number;
}

type Moment = 'asked' | 'granted' | keyof Arrivals;

/** The receiver of a pair, who stops and comes back while a message waits on each side. */
export class CloveRestart {
  private readonly moments = new Map<Moment, number>();

  constructor(
    private readonly rig: Rig,
    private readonly pair: Pair,
  ) {}

  get user(): User {
    return this.pair.receiver;
  }

  /** Call it once the app has ended. */
  async relaunch(): Promise<CloveArrivals> {
    const { sender, receiver } = this.pair;
    await this.write(sender, receiver);
    await this.watch(sender, 'outbound');
    const launchedAt = performance.now();
    await receiver.serve();
    await this.watch(receiver, 'inbound');
    await this.write(receiver, sender);
    if (this.moments.has('granted')) throw new Error('The session was granted before the message was waiting.');
    const arrivals = await this.arrivals();
    return { ...arrivals, launch: this.at('asked') - launchedAt };
  }

  /** Call it once the router has stopped, and before it starts again. */
  async awaitRouter(): Promise<void> {
    const { sender, receiver } = this.pair;
    await until('the loss of the router', async () => !(await receiver.call('status', {})).online);
    await Promise.all([this.watch(sender, 'outbound'), this.watch(receiver, 'inbound')]);
    await Promise.all([this.write(sender, receiver), this.write(receiver, sender)]);
  }

  async arrivals(): Promise<Arrivals> {
    await until('the waiting messages', () => this.moments.has('inbound') && this.moments.has('outbound'));
    const grantedAt = this.at('granted');
    return { inbound: this.at('inbound') - grantedAt, outbound: this.at('outbound') - grantedAt };
  }

  private async write(from: User, to: User): Promise<void> {
    await from.call('chat.send', { chat: to.address, text: 'This message has been waiting.' });
  }

  private async watch(user: User, arrival: keyof Arrivals): Promise<void> {
    const api = await connectApi(user.profile);
    this.rig.defer(() => api.close());
    const hear = (event: ApiEvent): void => {
      if (event.type === 'message' && event.message.direction === 'in' && event.message.kind === 'text')
        this.note(arrival);
      if (event.type !== 'status' || user !== this.user) return;
      const { phase } = event.status.connection;
      if (phase === 'building') this.note('asked');
      if (phase === 'checking' || phase === 'online') this.note('granted');
    };
    await api.watch(hear);
    hear({ type: 'status', status: await api.call('status', {}) });
  }

  /** The first time counts, so a session that has to be made again does not restart the clock. */
  private note(moment: Moment): void {
    if (!this.moments.has(moment)) this.moments.set(moment, performance.now());
  }

  private at(moment: Moment): number {
    const time = this.moments.get(moment);
    if (time === undefined) throw new Error(`The moment "${moment}" was not seen.`);
    return time;
  }
}
