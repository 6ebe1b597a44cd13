import type { z } from 'zod';
import { hex } from '../../base';
import type { Actions, Conversation, Origin, Timeline } from '../chat';
import { textSchema } from '../chat';
import type { Row, Tx } from '../../store';
import { actionIn, recordChange } from './changes';
import type { Change } from './changes';
import type { EventLog } from './log';
import { contentOf, positionOf } from './event';
import type { GroupEvent } from './event';
import { editSchema, particularsSchema } from './frames';
import { eventIn, lacksBody } from './log';
import { isStandIn } from './stand-ins';
import { changesTable, entriesTable, entryKey } from './tables';
import type { Entry } from './tables';
import type { Wordings } from './wordings';

/** Shows an event whose body only another part can read. */
export type KindHandler = (tx: Tx, origin: Origin, event: GroupEvent) => Promise<void>;

export interface ProjectionParts {
  events: EventLog;
  wordings: Wordings;
  timeline: Timeline;
  actions: Actions;
}

const CHANGE_KINDS: readonly string[] = ['edit', 'react', 'delete'];

export function originOf(chat: Conversation, event: GroupEvent): Origin {
  return { chat, author: event.header.author, id: event.id, position: positionOf(event) };
}

/**
 * Turns a group's events into its chat. The result depends on which events are held and not on the order in which
 * they came, which is what gives every member the same history.
 */
export class Projection {
  private readonly kinds = new Map<string, KindHandler>();

  constructor(private readonly parts: ProjectionParts) {}

  handleKind(kind: string, handler: KindHandler): void {
    this.kinds.set(kind, handler);
  }

  /** Call it when an event arrives, when its missing body does, and when it turns out void. */
  async show(tx: Tx, chat: Conversation, row: Row<Entry>): Promise<void> {
    const { actions, timeline } = this.parts;
    const event = eventIn(row);
    const { kind } = event.header;
    if (CHANGE_KINDS.includes(kind)) {
      const change = changeIn(row);
      if (change && (await recordChange(tx, this.parts.events.ownerOf(tx, chat.id), change, event)))
        await this.change(tx, chat, change, event);
      else if (kind === 'edit' && event.signed.body) await chat.blank(tx, event.id);
    } else if (row.value.void) {
      const shown = await timeline.row(tx, chat.id, event.id);
      if (shown) await actions.erase(tx, undefined, [shown]);
      if (kind === 'timer') await chat.confirmTimer(tx);
    } else if (isStandIn(event.header)) {
      await chat.blank(tx, event.id);
    } else if (event.signed.body) {
      const action = actionIn(event);
      await this.kinds.get(kind)?.(tx, originOf(chat, event), event);
      if (action?.action === 'text' || action?.action === 'timer')
        await actions.apply(tx, originOf(chat, event), action);
      if (row.value.crossed) await actions.crossed(tx, chat.id, event.id, row.value.crossed);
      await this.replayChanges(tx, chat, event.id);
    }
  }

  /**
   * A message and a timer that were made at the same time, neither knowing of the other, end with the message under
   * the timer. Call it for an event that has just been added to the log and shown.
   */
  async cross(tx: Tx, group: string, row: Row<Entry>): Promise<void> {
    const { timeline, actions, events } = this.parts;
    const { timer } = timeline.summaries.of(tx, group);
    if (!timer) return;
    const isTimer = eventIn(row).header.kind === 'timer';
    for (const each of isTimer ? await events.concurrentWith(tx, group, row.value.id, false) : [row]) {
      // Showing the event may have changed its row.
      const current = !isTimer && lacksBody(each) ? await tx.get(entriesTable, each.id) : undefined;
      if (current) await tx.update(entriesTable, current.id, { ...current.value, crossed: timer });
      else await actions.crossed(tx, group, each.value.id, timer);
    }
  }

  private async change(tx: Tx, chat: Conversation, change: Change, event: GroupEvent): Promise<void> {
    if (change.action === 'delete') await this.keepPlace(tx, chat, change.id, event);
    if (change.action === 'edit') await this.edit(tx, chat, change, event);
    else await this.parts.actions.apply(tx, originOf(chat, event), change);
  }

  private async edit(
    tx: Tx,
    chat: Conversation,
    change: Change & { action: 'edit' },
    event: GroupEvent,
  ): Promise<void> {
    const { events, actions } = this.parts;
    const first = await events.find(tx, chat.id, change.id);
    const message = first && eventIn(first);
    if (!first || message?.header.kind !== 'text' || message.header.author !== event.header.author)
      return chat.blank(tx, event.id);
    const of = contentOf(event, editSchema)?.of;
    if (lacksBody(first)) {
      await this.showFromEdit(tx, chat, message, of, change.text);
      if (first.value.crossed) await actions.crossed(tx, chat.id, change.id, first.value.crossed);
      await this.replayChanges(tx, chat, change.id, 'edit');
    }
    await actions.apply(tx, originOf(chat, event), change);
    // The first release's edits do not repeat the timer. Their first wording then goes when the message does.
    if (of ?? !contentOf(message, textSchema)?.timer) await this.parts.wordings.replaced(tx, chat.id, first);
  }

  /** For a message whose first wording was erased before it reached us. Without particulars, it takes those of the message before it. */
  private async showFromEdit(
    tx: Tx,
    chat: Conversation,
    message: GroupEvent,
    of: z.output<typeof particularsSchema> | undefined,
    text: string,
  ): Promise<void> {
    const { actions, timeline } = this.parts;
    if (await timeline.find(tx, chat.id, message.id)) return;
    const [before] = of ? [] : await timeline.page(tx, chat.id, { before: positionOf(message), limit: 1 });
    await actions.apply(tx, originOf(chat, message), {
      ...(of ?? { at: before?.at ?? actions.now, timer: before?.timer }),
      action: 'text',
      text,
    });
  }

  /** A message that was deleted before it reached us leaves the same mark as one deleted after. */
  private async keepPlace(tx: Tx, chat: Conversation, id: string, deletion: GroupEvent): Promise<void> {
    const row = await this.parts.events.find(tx, chat.id, id);
    if (!row || !lacksBody(row)) return;
    const message = eventIn(row);
    const { author, kind } = message.header;
    if (author !== deletion.header.author || (kind !== 'text' && kind !== 'file')) return;
    await this.parts.actions.add(tx, originOf(chat, message), { kind: 'text', text: '', state: 'delivered' });
  }

  private async replayChanges(tx: Tx, chat: Conversation, target: string, except?: string): Promise<void> {
    const { events } = this.parts;
    const changes = await tx.find(changesTable, entryKey(events.ownerOf(tx, chat.id), target));
    for (const { id } of changes?.value.latest.filter(({ kind }) => kind !== except) ?? []) {
      const row = await events.find(tx, chat.id, id);
      const change = row && changeIn(row);
      if (change) await this.change(tx, chat, change, eventIn(row));
    }
  }
}

/**
 * What a void change replaced may be gone from those who saw it in time. So on every device a void reaction takes
 * the reaction away, and a void edit deletes the message. Both touch only the removed member's own words.
 */
function changeIn(row: Row<Entry>): Change | undefined {
  const event = eventIn(row);
  const { kind, target } = event.header;
  if (!target) return undefined;
  const id = hex(target);
  if (kind === 'delete' || (kind === 'edit' && row.value.void)) return { action: 'delete', id };
  if (row.value.void) return { action: 'react', id, emoji: null };
  const action = actionIn(event);
  return action && 'id' in action && action.id === id ? action : undefined;
}
