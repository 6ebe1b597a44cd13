import type { Reader, Tx } from '../../store';
import { composersTable } from './tables';
import type { Unfinished } from './tables';

export async function composerOf(reader: Reader, chat: string): Promise<Unfinished> {
  const { replyTo, editing, edits = [] } = (await reader.find(composersTable, chat))?.value ?? {};
  return { replyTo, editing, edits };
}

export async function saveComposer(tx: Tx, chat: string, composer: Unfinished): Promise<void> {
  const old = await tx.find(composersTable, chat);
  if (composer.replyTo ?? composer.editing ?? composer.edits[0]) await tx.put(composersTable, { ...composer, chat });
  else if (old) await tx.delete(composersTable, old.id);
}

export function idsIn({ replyTo, editing, edits }: Unfinished): string[] {
  return [replyTo, editing, ...edits.map(({ id }) => id)].filter((id) => id !== undefined);
}

/** An unfinished edit holds its message's words, so it must not outlast them. */
export function without({ replyTo, editing, edits }: Unfinished, gone: readonly string[]): Unfinished {
  const kept = (id: string | undefined): string | undefined => (id !== undefined && gone.includes(id) ? undefined : id);
  return { replyTo: kept(replyTo), editing: kept(editing), edits: edits.filter(({ id }) => kept(id)) };
}

export async function dropFromComposer(tx: Tx, chat: string, gone: readonly string[]): Promise<void> {
  const composer = await composerOf(tx, chat);
  if (idsIn(composer).some((id) => gone.includes(id))) await saveComposer(tx, chat, without(composer, gone));
}
