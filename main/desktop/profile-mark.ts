import { readFileSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { z } from 'zod';
import { clip, Emitter, oneLine, systemCodeOf } from '../base';
import type { Log } from '../base';
import { MARK_COLOURS, MAX_LABEL_LENGTH } from './contract';
import type { MarkColour, ProfileMark } from './contract';

export const markSchema: z.ZodType<ProfileMark> = z.object({
  label: z.string().overwrite((label) => clip(oneLine(label), MAX_LABEL_LENGTH)),
  colour: z.custom<MarkColour>((name) => typeof name === 'string' && Object.hasOwn(MARK_COLOURS, name)).nullable(),
});

/** The profile's label and colour. They are kept unsealed, since a locked window must show them too. */
export class SavedMark {
  readonly changed = new Emitter();
  current: ProfileMark = { label: '', colour: null };
  private readonly file: string;

  constructor(folder: string, log: Log) {
    this.file = join(folder, 'mark.json');
    try {
      this.current = markSchema.parse(JSON.parse(readFileSync(this.file, 'utf8')));
    } catch (error) {
      if (systemCodeOf(error) !== 'ENOENT') log.error('the label could not be read', error);
    }
  }

  /** Gives the cause if it failed. It blocks, for a few bytes, so that two changes cannot cross. */
  save(mark: ProfileMark): string | null {
    try {
      writeFileSync(`${this.file}.next`, JSON.stringify(mark), { mode: 0o600 });
      renameSync(`${this.file}.next`, this.file);
    } catch (error) {
      return `The label and colour could not be saved (${systemCodeOf(error) ?? 'unknown error'}).`;
    }
    this.current = mark;
    this.changed.emit();
    return null;
  }

  /** A title with the label before it, where a long title cannot push it out of sight. */
  labelled(title: string): string {
    return this.current.label === '' ? title : `${this.current.label} · ${title}`;
  }
}
