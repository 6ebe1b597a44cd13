import type { Link } from '../../link';
import type { Mirror, Row, Tx } from '../../store';
import { textSchema } from '../chat';
import type { Feeds } from './feeds';
import type { EventLog } from './log';
import { fellows } from './terms';
import { contentOf } from './event';
import { showsEditsAlone } from './frames';
import { eventIn } from './log';
import { changesTable, entriesTable, entryKey, wordingsTable } from './tables';
import type { Entry, GroupRecord } from './tables';
import type { EventWriter } from './writer';

export interface WordingsParts {
  link: Link;
  records: Mirror<GroupRecord>;
  events: EventLog;
  feeds: Feeds;
  writer: EventWriter;
}

/**
 * Erases the first wording of edited messages. The first release shows a message only if it has had that wording, so
 * it is kept until every member who may be on that release has it. In a group without such members it is never sent.
 */
export class Wordings {
  constructor(private readonly parts: WordingsParts) {}

  async replaced(tx: Tx, group: string, row: Row<Entry>): Promise<void> {
    if (row.value.erased || row.value.replaced) return;
    if (row.value.signed.body && this.isNeeded(tx, group, row.id)) await keep(tx, row);
    else await this.parts.writer.erase(tx, group, row.value.id);
  }

  /** Call it when a member has answered, has gone, or has told their capabilities. */
  async review(tx: Tx, group: string): Promise<void> {
    for (const { id, value } of await tx.list(wordingsTable, { owner: this.parts.events.ownerOf(tx, group) })) {
      if (this.isNeeded(tx, group, value.entry)) continue;
      await tx.delete(wordingsTable, id);
      const row = await tx.get(entriesTable, value.entry);
      if (row) await this.parts.writer.erase(tx, group, row.value.id);
    }
  }

  private isNeeded(tx: Tx, id: string, row: number): boolean {
    const { records, link } = this.parts;
    const group = records.within(tx, id)?.value;
    return (group ? fellows(group, link.address) : []).some(({ address }) => {
      const feed = this.parts.feeds.of(tx, id, address);
      const hasIt = feed && (feed.told >= row ? !feed.wanted.includes(row) : feed.known.includes(row));
      return !hasIt && !link.peers.supports(tx, address, showsEditsAlone);
    });
  }
}

async function keep(tx: Tx, { id, value }: Row<Entry>): Promise<void> {
  await tx.update(entriesTable, id, { ...value, replaced: true });
  await tx.insert(wordingsTable, { log: value.log, entry: id });
}

/** Format 1 kept every first wording. */
export async function listWordings(tx: Tx): Promise<void> {
  for (let rows = await tx.list(changesTable, { limit: 256 }); rows.length > 0;) {
    for (const { log, target, latest } of rows.map(({ value }) => value)) {
      const row = latest.some(({ kind }) => kind === 'edit')
        ? await tx.find(entriesTable, entryKey(log, target))
        : undefined;
      const first = row && eventIn(row);
      const isOwnEdit = latest.some(({ kind, author }) => kind === 'edit' && author === first?.header.author);
      if (row?.value.signed.body && first && isOwnEdit && !contentOf(first, textSchema)?.timer) await keep(tx, row);
    }
    rows = await tx.list(changesTable, { after: rows.at(-1)?.id, limit: 256 });
  }
}
