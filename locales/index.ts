import { IntlMessageFormat } from 'intl-messageformat';
import api from './en/api.json' with { type: 'json' };
import backup from './en/backup.json' with { type: 'json' };
import chat from './en/chat.json' with { type: 'json' };
import check from './en/check.json' with { type: 'json' };
import cleaning from './en/cleaning.json' with { type: 'json' };
import common from './en/common.json' with { type: 'json' };
import connection from './en/connection.json' with { type: 'json' };
import contacts from './en/contacts.json' with { type: 'json' };
import files from './en/files.json' with { type: 'json' };
import groups from './en/groups.json' with { type: 'json' };
import link from './en/link.json' with { type: 'json' };
import mailbox from './en/mailbox.json' with { type: 'json' };
import ports from './en/ports.json' with { type: 'json' };
import profile from './en/profile.json' with { type: 'json' };
import router from './en/router.json' with { type: 'json' };
import sam from './en/sam.json' with { type: 'json' };
import store from './en/store.json' with { type: 'json' };
import transfers from './en/transfers.json' with { type: 'json' };
import web from './en/web.json' with { type: 'json' };

/** Every sentence of the engine, in ICU MessageFormat. Profiles store ids and parameters, so neither is ever renamed. */
export const ENGLISH = {
  ...{ ...common, ...check, ...sam, ...router, ...store, ...link, ...files, ...cleaning },
  ...{ ...profile, ...connection, ...contacts, ...chat, ...transfers, ...groups, ...mailbox, ...backup, ...api },
  ...{ ...ports, ...web },
};

export type PhraseId = keyof typeof ENGLISH;

/** A string is put in as it is. A list is joined as the language joins one: "A, B and C". */
export type PhraseParam = string | number | Phrase | PhraseParam[];

/** Something to tell a person, not yet in any language. */
export interface Phrase {
  id: string;
  params?: Record<string, PhraseParam> | undefined;
}

const sentences = new Map(Object.entries(ENGLISH));
const compiled = new Map<string, IntlMessageFormat>();

export function isPhraseId(text: string): text is PhraseId {
  return sentences.has(text);
}

export function inEnglish({ id, params = {} }: Phrase): string {
  const sentence = sentences.get(id);
  if (sentence === undefined) return inEnglish({ id: 'common.unknownPhrase', params: { id } });
  const format = compiled.get(id) ?? new IntlMessageFormat(sentence, 'en', undefined, { ignoreTag: true });
  compiled.set(id, format);
  return String(format.format(Object.fromEntries(Object.entries(params).map(([name, param]) => [name, fill(param)]))));
}

function fill(param: PhraseParam): string | number {
  if (Array.isArray(param)) return new Intl.ListFormat('en-GB').format(param.map((item) => String(fill(item))));
  return typeof param === 'object' ? inEnglish(param) : param;
}
