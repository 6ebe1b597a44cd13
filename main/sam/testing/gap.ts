import type { Socket } from 'node:net';
import type { Destination } from '../destination';

/** One direction of a stream. */
export interface Flow {
  from: Destination;
  to: Destination;
  source: Socket;
  sink: Socket;
}

/** A time in which the network loses all that streams send. */
export class Gap {
  private readonly lost = new Map<Flow, { chunks: Buffer[]; keep: (chunk: Buffer) => void }>();

  /** Lost so far, over all streams. */
  get bytes(): number {
    return this.count(() => true);
  }

  hold(flow: Flow): void {
    if (this.lost.has(flow)) return;
    const chunks: Buffer[] = [];
    const keep = (chunk: Buffer): void => void chunks.push(chunk);
    this.lost.set(flow, { chunks, keep });
    flow.source.unpipe(flow.sink).on('data', keep).resume();
  }

  /** Sends again what was lost, on each flow that `recovers` from the loss between its two destinations. */
  release(recovers: (flow: Flow, lostBytes: number) => boolean): void {
    for (const [flow, { chunks, keep }] of this.lost) {
      const { source, sink } = flow;
      source.off('data', keep);
      const lostBytes = this.count(({ from, to }) => from === flow.from && to === flow.to);
      if (!recovers(flow, lostBytes) || !sink.writable) continue;
      sink.write(Buffer.concat(chunks));
      source.pipe(sink);
    }
  }

  private count(matches: (flow: Flow) => boolean): number {
    const chunks = [...this.lost].flatMap(([flow, lost]) => (matches(flow) ? lost.chunks : []));
    return chunks.reduce((sum, chunk) => sum + chunk.length, 0);
  }
}
