import { Slots } from '../../store';
import { partTable } from './tables';

/** What is kept beside a transfer's record. */
const SLOTS = {
  manifest: 0,
  /** Outgoing: bytes that were sent without a file. */
  paste: 1,
  /** Outgoing: the paths that the user gave. */
  sources: 2,
  /** Where the entries lie on disk. */
  origins: 3,
  /** Incoming: a bit for each chunk that is saved. */
  have: 4,
  marks: 5,
  /** Incoming: the top folders that it has made. */
  folders: 6,
  /** Outgoing: how its photos are cleaned. */
  cuts: 7,
  outline: 8,
  /** A bit for each entry that is whole in its attachment. */
  held: 9,
} as const;
export type Slot = keyof typeof SLOTS;

export const slots = new Slots(partTable, SLOTS);
