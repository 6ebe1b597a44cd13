import type { Reader } from '../../store';
import { contactsTable } from '../contacts';
import { ONLY, preferencesTable } from '../profile';

/** Whether this is only what the window made in order to show its first screen. Nothing else is ever replaced. */
export async function isPlaceholder(reader: Reader): Promise<boolean> {
  const preferences = (await reader.find(preferencesTable, ONLY))?.value;
  if (preferences?.placeholder !== true || preferences.name !== '') return false;
  return (await reader.list(contactsTable, { limit: 1 })).length === 0;
}
