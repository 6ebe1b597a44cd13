import type { Tx } from '../../store';
import { actionSchema } from '../chat';
import type { Action } from '../chat';
import { contentOf, positionOf } from './event';
import type { GroupEvent } from './event';
import { changesTable, entryKey } from './tables';

/** An edit, a reaction or a deletion. */
export type Change = Extract<Action, { id: string }>;

/** Records a change in a log, or gives false if its author has made a later one of that kind to that message. */
export async function recordChange(tx: Tx, log: number, change: Change, event: GroupEvent): Promise<boolean> {
  const { action: kind, id: target } = change;
  const { author } = event.header;
  const position = positionOf(event);
  const old = (await tx.find(changesTable, entryKey(log, target)))?.value;
  const all = old?.latest ?? [];
  const rival = all.find((each) => each.author === author && each.kind === kind);
  if (rival && rival.position > position) return false;
  const latest = [...all.filter((each) => each !== rival), { author, kind, id: event.id, position }];
  await tx.put(changesTable, { ...old, log, target, latest });
  return true;
}

/** The body must say what the header says, since others act on the header alone once the body is erased. */
export function actionIn(event: GroupEvent): Action | undefined {
  const action = contentOf(event, actionSchema);
  return action?.action === event.header.kind ? action : undefined;
}
