import type { Socket } from 'node:net';
import type { Gate } from './wire';

/** One router's call to another, followed through NTCP2's handshake: a request, an answer and a confirmation. */
export class Call {
  private stage: 'requested' | 'answered' | 'confirmed' | 'through' | 'ended' = 'requested';
  /** A call the other way that began while this one was under way, and the one that this began behind. */
  private later: Call | undefined;
  private earlier: Call | undefined;
  private retry: (() => void) | undefined;

  /**
   * `opposite` is the callee's last call to the caller. When a peer's confirmation reaches i2pd while its own call to
   * that peer is unconfirmed, it ends its own, takes that for a failure, and shuns the peer for eight minutes
   * (`NTCP2Server::AddNTCP2Session`, `Transports::ConnectToPeer`). Routers that start together dial in step. So of two
   * calls that cross, the earlier waits until the later is confirmed, and then takes its place.
   */
  constructor(opposite: Call | undefined) {
    if (!opposite || opposite.stage === 'through' || opposite.stage === 'ended' || opposite.isBehind) return;
    this.earlier = opposite;
    opposite.later = this;
  }

  /** Holds back what the caller sends from its confirmation on. */
  readonly gate: Gate = (retry) => {
    if (this.stage !== 'confirmed') return true;
    if (this.isBehind || this.later?.stage === 'requested' || this.later?.stage === 'answered') {
      this.retry = retry;
      return false;
    }
    this.stage = 'through';
    return true;
  };

  private get isBehind(): boolean {
    return this.earlier !== undefined && this.earlier.stage !== 'ended';
  }

  follow(caller: Socket, callee: Socket): void {
    callee.once('data', () => {
      if (this.stage !== 'requested') return;
      this.stage = 'answered';
      caller.prependOnceListener('data', () => this.reach('confirmed'));
    });
    caller.once('close', () => {
      // A confirmation that lost must not arrive late, and replace the connection that won.
      if (this.stage === 'confirmed' && this.isBehind) callee.destroy();
      this.end();
    });
  }

  end(): void {
    this.reach('ended');
  }

  private reach(stage: 'confirmed' | 'ended'): void {
    this.stage = stage;
    for (const call of [this, this.earlier, this.later]) call?.retry?.();
  }
}
