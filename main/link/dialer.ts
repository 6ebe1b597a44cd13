import { Alarm, RateLimit } from '../base';
import type { Clock } from '../base';

/** Greetings go to everyone on coming online, 500 contacts in 10 s. */
const GREETINGS_PER_SECOND = 50;
/** All later calls to absent peers, however many there are. The burst lets a few quick retries through. */
const CALLS_PER_SECOND = 0.8;
const CALL_BURST = 10;

/** The urgent kinds are for a peer for whom something waits. */
export type CallKind = 'urgentGreeting' | 'greeting' | 'urgent' | 'idle';
type Call = () => void;

/** Shares one budget among all calls to absent peers. */
export class Dialer {
  private readonly lanes: Record<CallKind, { calls: Set<Call>; rate: RateLimit }>;
  private readonly alarm: Alarm;

  constructor(clock: Clock) {
    const budget = new RateLimit(clock, CALLS_PER_SECOND, CALL_BURST);
    const greetings = new RateLimit(clock, GREETINGS_PER_SECOND, CALL_BURST);
    this.lanes = {
      urgentGreeting: { calls: new Set(), rate: greetings },
      greeting: { calls: new Set(), rate: greetings },
      urgent: { calls: new Set(), rate: budget },
      idle: { calls: new Set(), rate: budget },
    };
    this.alarm = new Alarm(clock, () => this.drain());
  }

  queue(kind: CallKind, call: Call): void {
    this.cancel(call);
    this.lanes[kind].calls.add(call);
    this.alarm.set(0);
  }

  cancel(call: Call): void {
    for (const { calls } of Object.values(this.lanes)) calls.delete(call);
  }

  stop(): void {
    this.alarm.clear();
  }

  private drain(): void {
    const lanes = Object.values(this.lanes);
    for (const { calls, rate } of lanes) {
      for (const call of calls) {
        if (!rate.take()) break;
        calls.delete(call);
        call();
      }
    }
    const waits = lanes.filter(({ calls }) => calls.size > 0).map(({ rate }) => rate.wait());
    if (waits.length > 0) this.alarm.set(Math.min(...waits));
  }
}
