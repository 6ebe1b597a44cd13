/** What the page and a viewer's frame say to each other. The frame decodes a stranger's file, so it gets to send no words. */

export type FrameKind = 'pdf' | 'text' | 'audio' | 'video' | 'voice';

const PROBLEMS = [
  'unplayable',
  'sound-only',
  'bad-pdf',
  'too-many-pages',
  'bad-page',
  'not-text',
  'unreadable',
] as const;
export type Problem = (typeof PROBLEMS)[number];

export interface SoundState {
  type: 'sound';
  playing: boolean;
  ended: boolean;
  ms: number;
  /** 0 while it is not known. */
  length: number;
}

/** `used` is sent while there is input in the frame, which the main process does not see. */
export type Report = { type: 'close' | 'used' } | { type: 'problem'; problem: Problem } | SoundState;

export type SoundCommand = { type: 'play' | 'pause' } | { type: 'seek' | 'rate'; value: number };
export type Command = SoundCommand | { type: 'find' };

const fieldsOf = (data: unknown): Partial<Record<string, unknown>> => (typeof data === 'object' ? { ...data } : {});
const isAmount = (value: unknown): value is number => typeof value === 'number' && value >= 0 && value < Infinity;

export function parseReport(data: unknown): Report | undefined {
  const { type, problem: named, playing, ended, ms, length } = fieldsOf(data);
  if (type === 'close' || type === 'used') return { type };
  if (type === 'sound' && isAmount(ms) && isAmount(length))
    return { type, playing: playing === true, ended: ended === true, ms, length };
  const problem = PROBLEMS.find((each) => each === named);
  return type === 'problem' && problem ? { type, problem } : undefined;
}

export function parseCommand(data: unknown): Command | undefined {
  const { type, value } = fieldsOf(data);
  if (type === 'play' || type === 'pause' || type === 'find') return { type };
  return (type === 'seek' || type === 'rate') && isAmount(value) ? { type, value } : undefined;
}
