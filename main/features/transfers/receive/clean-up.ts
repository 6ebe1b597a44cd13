import type { Log } from '../../../base';
import { isPresent, Staging } from '../../../files';
import type { Target } from '../tables';

/** Deletes a transfer's partial files, and gives whether they are gone. On a drive that is away they wait for a later start. */
export async function removePartialFiles(id: string, target: Target, log: Log): Promise<boolean> {
  const staging = new Staging(target.folder, id);
  if (!(await isPresent(staging.path, target))) return false;
  await staging.remove().catch((error: unknown) => log.error('partial files not cleared', error));
  return !(await staging.exists());
}
