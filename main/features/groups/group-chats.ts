import type { Mirror, Tx } from '../../store';
import type { Action, Conversation, Stamp, Timeline } from '../chat';
import type { Directory } from '../contacts';
import { actionIn, recordChange } from './changes';
import { positionOf } from './event';
import { particularsSchema } from './frames';
import { eventIn } from './log';
import type { EventLog } from './log';
import type { StandIns } from './stand-ins';
import type { GroupRecord } from './tables';
import { assertMember } from './terms';
import { noticeNameIn } from './views';
import type { Wordings } from './wordings';
import type { EventWriter } from './writer';

export interface GroupChatsParts {
  records: Mirror<GroupRecord>;
  events: EventLog;
  writer: EventWriter;
  wordings: Wordings;
  standIns: StandIns;
  timeline: Timeline;
  directory: Directory;
}

/** Chats in groups: each action is one event in that group's log. */
export class GroupChats {
  constructor(private readonly parts: GroupChatsParts) {}

  with(id: string): Conversation {
    const { records, directory, standIns, writer } = this.parts;
    return {
      id,
      name: records.get(id)?.name ?? '',
      nameOf: (person) => noticeNameIn(directory, records.get(id), person),
      assertWritable: () => assertMember(records.get(id)),
      post: (tx, action) => this.post(tx, id, action),
      confirmTimer: (tx) => this.restoreTimer(tx, id),
      blank: async (tx, event) => {
        const standIn = await standIns.of(tx, id, event);
        for (const each of standIn === undefined ? [event] : [event, standIn]) await writer.erase(tx, id, each);
      },
    };
  }

  /** Takes the last valid word on the timer. */
  private async restoreTimer(tx: Tx, group: string): Promise<void> {
    let last = { timer: 0, timerSetAt: 0 };
    for await (const row of this.parts.events.newestFirst(tx, group)) {
      const event = eventIn(row);
      const action = event.header.kind === 'timer' ? actionIn(event) : undefined;
      if (action?.action === 'timer' && positionOf(event) > last.timerSetAt)
        last = { timer: action.seconds, timerSetAt: positionOf(event) };
    }
    await this.parts.timeline.summaries.patch(tx, group, last);
  }

  private async post(tx: Tx, group: string, action: Action): Promise<Stamp> {
    const { timeline, events, writer, wordings, standIns } = this.parts;
    const target = 'id' in action ? action.id : undefined;
    const edited = action.action === 'edit' ? await timeline.find(tx, group, action.id) : undefined;
    const of = edited && particularsSchema.parse(edited);
    const event = await writer.write(tx, group, action.action, { ...action, of }, target);
    if ('id' in action) await recordChange(tx, events.ownerOf(tx, group), action, event);
    const first = edited && (await events.find(tx, group, edited.id));
    if (first) await wordings.replaced(tx, group, first);
    if (action.action === 'edit')
      await standIns.changed(tx, group, action.id, edited && { ...edited, text: action.text });
    if (action.action === 'delete') await standIns.changed(tx, group, action.id, undefined);
    return { id: event.id, position: positionOf(event) };
  }
}
