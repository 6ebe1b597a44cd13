import { KEY_BYTES } from '../../main/base/aead';
import { hex } from '../../main/base/bytes';
import { systemRandom as random } from '../../main/base/clock';
import { silentLog } from '../../main/base/log';
import { preview } from '../../main/features/chat/summaries';
import { chatsTable, messagesTable, type StoredMessage } from '../../main/features/chat/tables';
import type { MessageRecord } from '../../main/features/chat/tables';
import { contactsTable } from '../../main/features/contacts/tables';
import { profileSchema } from '../../main/schema';
import { createIdentity, identityKeyOf } from '../../main/link/ratchet';
import { keysTable, peersTable, positionsTable } from '../../main/link/tables';
import { EVENT_ID_BYTES, START, TOKEN_BYTES } from '../../main/link/wire';
import { Profile } from '../../main/features/profile/profile';
import type { Address } from '../../main/sam/address';
import { addressOf, createKeys, destinationOf } from '../../main/sam/destination';
import type { NewRow } from '../../main/store/backend';
import { databasePath } from '../../main/store/database-file';
import { keyPath, readKeyFile, unwrapKeys } from '../../main/store/key-file';
import { openStore } from '../../main/store/open';
import { RowSecrets } from '../../main/store/row-secrets';
import { newRow } from '../../main/store/rows';
import { COLUMNS, SealedTables } from '../../main/store/sealed-tables';
import { Sealer } from '../../main/store/sealer';
import { Sqlite } from '../../main/store/sqlite';
import type { Tx } from '../../main/store/table';

export const CONTACTS = 500;
export const MESSAGES = 100_000;
/** The three chats at the top of the list. */
export const LONG = { name: 'Longest', messages: 50_000 };
export const SHORT = { name: 'Hundred', messages: 100 };
export const THIRD = { name: 'Between', messages: 100 };

/** Spread over the whole of the longest chat, so that finding them all takes a search to its start. */
export const RARE = { word: 'zeppelin', messages: 50 };

/** About the size of a session in use. No contact is ever online, so it is never opened. */
const RATCHET_BYTES = 4096;
const MESSAGE_GAP_MS = 600_000;
const WORDS =
  `the a to and you I it is that we of in for on have this with be not are at so but what can will if about just
  tomorrow evening garden river train coffee letter photos weekend meeting router bridge window library mountain recipe
  thanks maybe really already Café naïve Zürich mañana привет 明日の会議 你好世界 👍`.split(/\s+/);

/** From one word to a paragraph, and the same for the same number. */
function textOf(number: number): string {
  let state = number;
  const next = (below: number): number =>
    ((state = (Math.imul(state, 1_664_525) + 1_013_904_223) >>> 0) % 65_521) % below;
  const length = 1 + next(next(10) === 0 ? 70 : 18);
  return Array.from({ length }, () => WORDS[next(WORDS.length)]).join(' ');
}

async function addContact(tx: Tx, name: string): Promise<Address> {
  const destination = destinationOf(createKeys(random));
  const address = addressOf(destination);
  const identity = identityKeyOf(createIdentity());
  const keys = { sendKey: random(KEY_BYTES), receiveKey: random(KEY_BYTES), ratchet: random(RATCHET_BYTES) };
  await tx.insert(contactsTable, { address, state: 'accepted', theirName: name, note: '', addedAt: 0 });
  await tx.insert(peersTable, {
    address,
    destination,
    identity,
    roles: ['contact'],
    retired: [],
    held: 0,
    theirKinds: [],
    toldKinds: [],
  });
  await tx.insert(keysTable, { address, current: { id: random(TOKEN_BYTES), ...keys, heard: true }, answers: [] });
  await tx.insert(positionsTable, { address, epoch: random(TOKEN_BYTES), queued: START, left: 0, confirmed: START });
  return address;
}

interface SeededChat {
  row: number;
  count: number;
  messageAt(position: number): MessageRecord;
}

async function addChat(tx: Tx, self: Address, chat: Address, count: number, activity: number): Promise<SeededChat> {
  const now = Date.now();
  const make = (position: number): MessageRecord => {
    const isRare = count >= LONG.messages && position % (count / RARE.messages) === 1;
    const text = textOf(activity * MESSAGES + position) + (isRare ? ` ${RARE.word}` : '');
    const direction = text.length % 2 === 0 ? 'in' : 'out';
    const at = now - (count - position + CONTACTS - activity) * MESSAGE_GAP_MS;
    const from = direction === 'in' ? chat : self;
    const id = hex(random(EVENT_ID_BYTES));
    return { id, chat, position, from, direction, kind: 'text', text, state: 'delivered', at };
  };
  const last = make(count);
  const summary = { id: chat, unread: 0, readUpTo: count, end: count, last: preview(last), activity };
  const { id: row } = await tx.insert(chatsTable, chatsTable.schema.parse(summary));
  return { row, count, messageAt: (position) => (position === count ? last : make(position)) };
}

/** The chats grow side by side, as they do in use, so that no chat's rows lie together. */
function* messagesOf(chats: readonly SeededChat[]): Generator<StoredMessage> {
  const longest = Math.max(...chats.map(({ count }) => count));
  for (let step = 1; step <= longest; step++) {
    for (const [index, chat] of chats.entries()) {
      const reached = (at: number): number =>
        Math.floor((at * chat.count + (longest * index) / chats.length) / longest);
      if (reached(step) > reached(step - 1)) yield { chatRow: chat.row, message: chat.messageAt(reached(step)) };
    }
  }
}

/** Many rows to a statement, as a restore writes them. */
async function addMessages(dir: string, messages: Iterable<StoredMessage>): Promise<void> {
  const file = await readKeyFile(keyPath(dir));
  if (!file) throw new Error('The profile has no key.');
  const db = await Sqlite.open(databasePath(dir));
  const tables = new SealedTables(db, new Sealer(await unwrapKeys(file, {})), new RowSecrets(db));
  const statement = (values: string): string => `INSERT INTO ${messagesTable.name} (${COLUMNS}) VALUES ${values}`;
  const rows: NewRow[] = [];
  const flush = async (): Promise<void> => db.forRows(statement, await tables.seal(messagesTable, rows.splice(0)));
  await db.exec('PRAGMA cache_size = -65536; BEGIN');
  let id = 0;
  for (const message of messages) if (rows.push(newRow(messagesTable, ++id, message)) === 256) await flush();
  await flush();
  await db.exec('COMMIT');
  await db.close();
}

/** Makes the profile through the store's own tables, in two transactions. The longest chat has half of the messages. */
export async function seedProfile(dir: string, total: number = MESSAGES): Promise<void> {
  const top = [{ ...LONG, messages: total / 2 }, SHORT, THIRD];
  const others = CONTACTS - top.length;
  const left = top.reduce((rest, { messages }) => rest - messages, total);
  const rest = Array.from({ length: others }, (_, index) => ({
    name: `Contact ${index + 1}`,
    messages: Math.floor((left + index) / others),
  }));
  const { store } = await openStore({ dir, schema: profileSchema, log: silentLog });
  const chats: SeededChat[] = [];
  try {
    const profile = await Profile.load(store, silentLog);
    await store.write(async (tx) => {
      await profile.save(tx, { name: 'Alice' });
      for (const [index, { name, messages }] of [...top, ...rest].toReversed().entries())
        chats.push(await addChat(tx, profile.self.address, await addContact(tx, name), messages, index + 1));
    });
  } finally {
    await store.close();
  }
  await addMessages(dir, messagesOf(chats));
}
