import type { Reader } from '../../store';
import { contactsTable } from '../contacts';
import { ONLY, preferencesTable } from '../profile';
import { linkTable } from '../web';

/** Whether this is only what the window made in order to show its first screen. Nothing else is ever replaced. */
export async function isPlaceholder(reader: Reader): Promise<boolean> {
  const preferences = (await reader.find(preferencesTable, ONLY))?.value;
  if (preferences?.placeholder !== true || preferences.name !== '') return false;
  const [contact] = await reader.list(contactsTable, { limit: 1 });
  const [link] = await reader.list(linkTable, { limit: 1 });
  return !contact && !link;
}
