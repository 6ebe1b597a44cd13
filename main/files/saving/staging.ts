import { join } from 'node:path';
import { EntryFiles } from '../entry-files';

/** A hidden folder of partial files. It is where they will land, so landing copies nothing. */
export class Staging extends EntryFiles {
  constructor(folder: string, id: string) {
    super(join(folder, `.clove-${id}.part`));
  }
}
