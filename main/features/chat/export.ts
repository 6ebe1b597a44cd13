import { mkdir, open, rm } from 'node:fs/promises';
import type { FileHandle } from 'node:fs/promises';
import { isAbsolute, join } from 'node:path';
import { inEnglish } from '../../../locales';
import { CloveError, escapeHtml, phrase, systemCodeOf } from '../../base';
import type { Reader, Store } from '../../store';
import type { Message } from './contract';
import type { Conversation } from './conversation';
import type { Timeline } from './timeline';

const PAGE = 200;

interface Format {
  head(chat: Conversation): string;
  message(message: Message, about: { author: string; time: string; first: boolean }): string;
  /** Says how many disappearing messages were left out. */
  tail(leftOut: number): string;
}

const leftOutNote = (count: number): string => inEnglish(phrase('chat.exportLeftOut', { count }));

/** The first form is the same for every user, so that it tells nothing of where they are. */
const TIMES = {
  utc: (at: number): string => `${new Date(at).toISOString().slice(0, 19).replace('T', ' ')} UTC`,
  local: (at: number): string => new Date(at).toLocaleString(undefined, { timeZoneName: 'short' }),
};

const STYLE = `
  :root { color-scheme: light dark; font: 15px/1.45 system-ui, sans-serif }
  body { max-width: 44rem; margin: 2rem auto; padding: 0 1rem }
  article { width: fit-content; max-width: 80%; margin: .5rem 0; padding: .5rem .8rem; border-radius: 1rem; background: #8882 }
  .out { margin-left: auto; background: #93c4 }
  .notice { margin-inline: auto; background: none; text-align: center }
  p, blockquote { margin: .2rem 0; white-space: pre-wrap; overflow-wrap: anywhere }
  blockquote { padding-left: .6rem; border-left: 3px solid #888 }
  header, footer, blockquote { font-size: .85em; opacity: .8 }`;

const FORMATS: Record<'html' | 'json', Format> = {
  html: {
    head: ({ name }) =>
      `<!doctype html>\n<meta charset="utf-8">\n<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">\n` +
      `<meta name="viewport" content="width=device-width">\n<title>${escapeHtml(name)}</title>\n<style>${STYLE}\n</style>\n<h1 dir="auto">${escapeHtml(name)}</h1>\n`,
    message: (message, { author, time }) => {
      const { kind, direction, state, withdrawn, quote, text, deleted, edited, forwarded, reactions = [] } = message;
      const undelivered = message.followsChange
        ? phrase('chat.exportChangeUndelivered')
        : phrase('chat.exportUndelivered');
      const notes = [
        kind === 'file' && phrase('chat.exportFile'),
        forwarded && phrase('chat.exportForwarded'),
        edited && phrase('chat.exportEdited'),
        deleted && phrase('chat.exportDeleted'),
        withdrawn ? phrase('chat.exportCancelled') : state !== 'delivered' && undelivered,
      ].flatMap((note) => (note ? [inEnglish(note)] : []));
      notes.push(...reactions.map(({ emoji }) => emoji));
      return [
        `<article class="${kind === 'notice' ? kind : direction}">`,
        kind === 'notice' ? '' : `<header><bdi>${escapeHtml(author)}</bdi> · ${escapeHtml(time)}</header>`,
        quote ? `<blockquote dir="auto">${escapeHtml(quote.text)}</blockquote>` : '',
        `<p dir="auto">${escapeHtml(text)}</p><footer>${escapeHtml(notes.join(' · '))}</footer></article>\n`,
      ].join('');
    },
    tail: (leftOut) => (leftOut === 0 ? '' : `<article class="notice"><p>${leftOutNote(leftOut)}</p></article>\n`),
  },
  json: {
    head: ({ id, name }) => `{"chat":${JSON.stringify(id)},"name":${JSON.stringify(name)},"messages":[`,
    message: (message, { author, first }) => `${first ? '' : ','}\n${JSON.stringify({ ...message, author })}`,
    tail: (leftOut) =>
      leftOut === 0 ? '\n]}\n' : `\n],"leftOut":${leftOut},"note":${JSON.stringify(leftOutNote(leftOut))}}\n`,
  },
};

export interface Export {
  chat: Conversation;
  format: keyof typeof FORMATS;
  folder: string;
  timeZone: keyof typeof TIMES;
}

/** Gives the file's path. */
export async function exportChat(
  store: Store,
  timeline: Timeline,
  { chat, format, folder, timeZone }: Export,
): Promise<string> {
  if (!isAbsolute(folder)) throw new CloveError('invalid', phrase('chat.exportNotFullPath'));
  const writer = FORMATS[format];
  const names = new Map<string, string>();
  const authorOf = ({ direction, from }: Message): string => {
    const name = direction === 'out' ? inEnglish(phrase('chat.exportYou')) : (names.get(from) ?? chat.nameOf(from));
    names.set(from, name);
    return name;
  };
  const { path, file } = await createFile(folder, format).catch(explain);
  try {
    await file.appendFile(writer.head(chat));
    let leftOut = 0;
    for (let after: number | undefined = -1, written = 0; after !== undefined;) {
      const page: Message[] = await store.read((reader) => timeline.page(reader, chat.id, { after, limit: PAGE }));
      const lasting = await store.read((reader) => lastingOf(page, reader, timeline));
      const lines = lasting.map((message) =>
        writer.message(message, {
          author: authorOf(message),
          time: TIMES[timeZone](message.at),
          first: written++ === 0,
        }),
      );
      leftOut += page.length - lasting.length;
      await file.appendFile(lines.join(''));
      after = page.at(-1)?.position;
    }
    await file.appendFile(writer.tail(leftOut));
    await file.close();
    return path;
  } catch (error) {
    await file.close();
    await rm(path);
    return explain(error);
  }
}

/** Leaves out disappearing messages and quotes of them, since the file would keep both. */
async function lastingOf(page: readonly Message[], reader: Reader, timeline: Timeline): Promise<Message[]> {
  const lasting: Message[] = [];
  for (const message of page.filter(({ timer }) => !timer)) {
    const { chat, replyTo } = message;
    const original = replyTo === undefined ? undefined : await timeline.find(reader, chat, replyTo);
    lasting.push(original && !original.timer ? message : { ...message, quote: undefined });
  }
  return lasting;
}

async function createFile(folder: string, extension: string): Promise<{ path: string; file: FileHandle }> {
  await mkdir(folder, { recursive: true });
  for (let copy = 1; ; copy++) {
    const path = join(folder, `Clove chat${copy === 1 ? '' : ` (${copy})`}.${extension}`);
    try {
      return { path, file: await open(path, 'wx', 0o600) };
    } catch (error) {
      if (systemCodeOf(error) !== 'EEXIST') throw error;
    }
  }
}

function explain(cause: unknown): never {
  if (cause instanceof CloveError) throw cause;
  throw new CloveError(
    'disk',
    phrase('chat.exportFailed', { code: systemCodeOf(cause) ?? phrase('common.unknownError') }),
    { cause },
  );
}
