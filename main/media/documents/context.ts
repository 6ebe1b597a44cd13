import type { Findings } from './findings';
import type { Limits } from './limits';

/** What the cleaner of one format is given. */
export interface Context {
  findings: Findings;
  limits: Limits;
  /** Shared with the documents around this one and inside it. */
  unpacked: { bytes: number };
  /** Cleans a file that the document holds. If it cannot, it lists the file as kept and gives nothing. */
  cleanInner: (name: string, file: Buffer) => Promise<Buffer | undefined>;
}
