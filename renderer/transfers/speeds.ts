import { create } from 'zustand';
import type { Transfer } from '../../main/features/transfers/contract';
import { useEngine } from '../state/engine';

/** One a second, so this is also the width of the plot in seconds. */
export const SAMPLES = 60;

/** Bytes a second, over all transfers. */
export interface Sample {
  in: number;
  out: number;
}

export const useSpeeds = create<{ samples: readonly Sample[] }>(() => ({ samples: [] }));

/** The samples one second later. Once nothing is moving and the last movement has scrolled out, there are none. */
export function advance(samples: readonly Sample[], transfers: Iterable<Transfer>): Sample[] {
  const active = [...transfers].filter((transfer) => transfer.state === 'active');
  const sample = { in: 0, out: 0 };
  for (const transfer of active) sample[transfer.direction] += transfer.speed;
  const next = [...samples, sample].slice(-SAMPLES);
  return active.length > 0 || next.some((each) => each.in + each.out > 0) ? next : [];
}

/** Samples from the first active transfer on, whichever view is open. An idle window runs no timer. */
export function sampleSpeeds(): void {
  let timer: ReturnType<typeof setInterval> | undefined;
  function tick(): void {
    const samples = advance(useSpeeds.getState().samples, useEngine.getState().mirror?.transfers.values() ?? []);
    useSpeeds.setState({ samples });
    if (samples.length > 0) return;
    clearInterval(timer);
    timer = undefined;
  }
  window.clove.onEvent((event) => {
    if (event.type === 'transfer' && event.transfer.state === 'active') timer ??= setInterval(tick, 1000);
  });
}
