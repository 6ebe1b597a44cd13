import { systemCodeOf } from '../../base';
import type { EntryFiles } from '../entry-files';
import { Mark } from '../marks';
import type { Content } from './content';

/** Reads what Clove itself has saved, whether partial or sealed. Those that it does not `hold` are read from `rest`. */
export function savedContent(files: EntryFiles, holds: (entry: number) => boolean, rest?: Content): Content {
  return {
    async read(entry, position, into) {
      if (!holds(entry)) return rest?.read(entry, position, into) ?? Mark.deleted;
      try {
        const data = await files.read(entry, position, into.length);
        return data.copy(into) === into.length ? Mark.wanted : Mark.unreadable;
      } catch (error) {
        const code = systemCodeOf(error);
        // Running out of descriptors says nothing about the file.
        if (code === undefined || code === 'EMFILE' || code === 'ENFILE') throw error;
        return code === 'ENOENT' ? Mark.deleted : Mark.unreadable;
      }
    },
    isAway: () => rest?.isAway() ?? Promise.resolve(false),
  };
}
