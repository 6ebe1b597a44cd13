import { MAX_WAVEFORM_BARS } from '../../main/features/transfers/contract';

/** A quieter recording is not scaled up to full height, so silence looks like silence. */
const QUIETEST_PEAK = 0.02;

/** The loudest of `levels` in each of `count` equal stretches. */
export function resample(levels: readonly number[], count: number): number[] {
  return Array.from({ length: count }, (_, bar) => {
    const from = Math.floor((bar * levels.length) / count);
    const to = Math.max(from + 1, Math.floor(((bar + 1) * levels.length) / count));
    return levels.slice(from, to).reduce((loudest, level) => Math.max(loudest, level), 0);
  });
}

/** Levels from 0 to 1 as a voice note's bars, from 0 to 255. */
export function waveformOf(levels: readonly number[]): number[] {
  const bars = resample(levels, MAX_WAVEFORM_BARS);
  const peak = Math.max(QUIETEST_PEAK, ...bars);
  return bars.map((level) => Math.round((level / peak) * 255));
}

/** As a player shows it: 0:07, or 60:00. */
export function formatClock(ms: number): string {
  const seconds = Math.floor(ms / 1000);
  return `${Math.floor(seconds / 60)}:${String(seconds % 60).padStart(2, '0')}`;
}
