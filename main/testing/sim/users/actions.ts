import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Method, Params } from '../../../api/contract';
import type { Message } from '../../../features/chat/contract';
import { BARE } from '../../../media/testing/samples';
import { MIN_SPEED_CAP } from '../../../features/transfers/contract';
import { hasEnded, holdsSealed } from '../../../features/transfers/state';
import type { TransferRecord } from '../../../features/transfers/tables';
import type { LinkRecord } from '../../../features/web/tables';
import type { Dice } from '../dice';
import type { Person } from './person';
import type { Stored } from './stored';

export const TIMERS = [5, 90, 180];

/** Thrown when a person has nothing to do an action to. */
export class NothingToPick extends Error {}

export interface Cast {
  dice: Dice;
  people: Person[];
  mailbox: Person;
  /** A new label: `t` for a text, `f` for a file and `d` for a draft. */
  label(kind: 't' | 'f' | 'd'): string;
  /** The content of each file that has been sent, by its name. */
  files: Map<string, Buffer>;
}

/** Picks what one person acts on: mostly something that the action suits, and sometimes anything that they have. */
export class Picker {
  readonly dice: Dice;

  constructor(
    readonly cast: Cast,
    private readonly person: Person,
    private readonly stored: Stored,
  ) {
    this.dice = cast.dice;
  }

  other(...states: (string | undefined)[]): string {
    const others = this.cast.people.filter((other) => other !== this.person);
    return this.among(others, (other) => states.length === 0 || states.includes(this.stored.stateOf(other))).address;
  }

  someOthers(): string[] {
    return [...new Set([this.other('accepted'), this.other('accepted')])];
  }

  group(...states: string[]): string {
    return this.among(this.stored.groups, ({ state }) => states.includes(state)).id;
  }

  ownGroup(): string {
    return this.among(this.stored.groups, ({ creator }) => creator === this.person.address).id;
  }

  chat(): string {
    const inGroup = this.stored.groups.length > 0 && this.dice.chance(0.35);
    return inGroup ? this.group('member') : this.other('accepted', 'requested');
  }

  /** Recent ones are likelier, since they are the ones still on their way. */
  message(suits: (message: Message) => boolean = () => true): { chat: string; id: string } {
    const all = [...this.stored.messages.values()].filter(({ kind }) => kind !== 'notice');
    const { chat, id } = this.among(this.dice.chance(0.6) ? all.slice(-4) : all, suits);
    return { chat, id };
  }

  transfer(suits: (record: TransferRecord) => boolean = () => true): { id: string } {
    return { id: this.among([...this.stored.transfers.values()], suits).id };
  }

  link(suits: (link: LinkRecord) => boolean = () => true): { id: string } {
    return { id: this.among(this.stored.links, suits).id };
  }

  /** How long a link lasts. */
  expiry(): { expiresInSeconds: number | undefined } {
    return { expiresInSeconds: this.dice.pick([undefined, ...TIMERS]) };
  }

  /** Makes one file, or a few and a folder, all with one label. */
  paths(): string[] {
    const [label, { dice }] = [this.cast.label('f'), this];
    const make = (folder: string, letter: string): string => {
      const [name, size] = [`${label}${letter}`, dice.pick([0, 100, 3000, 70_000, 300_000])];
      this.cast.files.set(name, Buffer.from(dice.bytes(size)));
      writeFileSync(join(folder, name), this.cast.files.get(name)!);
      return join(folder, name);
    };
    const { home } = this.person;
    if (dice.chance(0.6)) return [make(home, 'a')];
    mkdirSync(join(home, label));
    make(join(home, label), 'c');
    return [make(home, 'a'), make(home, 'b'), join(home, label)];
  }

  paste(): { name: string; bytes: string } {
    const name = this.cast.label('f');
    this.cast.files.set(name, this.dice.chance(0.3) ? BARE.png : Buffer.from(this.dice.bytes(2000)));
    return { name, bytes: this.cast.files.get(name)!.toString('base64') };
  }

  /** How a drop is sent. */
  sending(): { chat: string; caption: string | undefined } {
    return { chat: this.chat(), caption: this.dice.chance(0.3) ? this.cast.label('t') : undefined };
  }

  private among<T>(all: T[], suits: (item: T) => boolean): T {
    const choices = this.dice.chance(0.1) ? all : all.filter(suits);
    if (choices.length === 0) throw new NothingToPick();
    return this.dice.pick(choices);
  }
}

const isOwn = ({ direction }: Message): boolean => direction === 'out';
const isOffered = ({ direction, phase }: TransferRecord): boolean => direction === 'in' && phase === 'offered';
const none = () => ({});

/** How often each method is called, against the others, and with what. */
export const ACTIONS: { [M in Method]?: [weight: number, params: (pick: Picker) => Params<M>] } = {
  status: [1, none],
  'profile.setName': [3, ({ dice }) => ({ name: dice.pick(['Ann', 'Bo', 'Cy']) })],
  'profile.dismissDamage': [1, none],
  'settings.get': [1, none],
  'settings.set': [
    3,
    ({ dice }) => ({ [dice.pick(['readReceipts', 'shareTyping', 'sharePresence'])]: dice.chance(0.5) }),
  ],

  'contacts.list': [1, none],
  'contacts.add': [30, (pick) => ({ address: pick.other(undefined, 'pending', 'declined'), note: 'Hello' })],
  'contacts.readInvitation': [1, (pick) => ({ text: `clove:${pick.other()}` })],
  'contacts.accept': [20, (pick) => ({ contact: pick.other('pending') })],
  'contacts.decline': [15, (pick) => ({ contact: pick.other('pending') })],
  'contacts.declined': [1, none],
  'contacts.undecline': [30, (pick) => ({ contact: pick.other('declined') })],
  'contacts.block': [6, (pick) => ({ contact: pick.other() })],
  'contacts.unblock': [30, (pick) => ({ contact: pick.other('blocked'), discard: pick.dice.chance(0.4) })],
  'contacts.remove': [8, (pick) => ({ contact: pick.other('accepted', 'requested') })],
  'contacts.rename': [2, (pick) => ({ contact: pick.other(), name: pick.dice.pick(['Ann', 'Bo']) })],
  'contacts.safetyNumber': [1, (pick) => ({ contact: pick.other('accepted') })],
  'contacts.verify': [2, (pick) => ({ contact: pick.other('accepted'), verified: pick.dice.chance(0.7) })],

  'chat.list': [1, none],
  'chat.history': [1, (pick) => ({ chat: pick.chat() })],
  'chat.send': [
    70,
    (pick) => ({
      chat: pick.chat(),
      text: pick.cast.label('t'),
      replyTo: pick.dice.chance(0.2) ? pick.message().id : undefined,
    }),
  ],
  'chat.sendMany': [5, (pick) => ({ chat: pick.chat(), texts: [pick.cast.label('t'), pick.cast.label('t')] })],
  'chat.waitDelivered': [2, (pick) => pick.message(isOwn)],
  'chat.forward': [3, (pick) => ({ ...pick.message(({ kind }) => kind === 'text'), to: pick.chat() })],
  'chat.edit': [
    20,
    (pick) => ({ ...pick.message((each) => isOwn(each) && each.kind === 'text'), text: pick.cast.label('t') }),
  ],
  'chat.react': [5, (pick) => ({ ...pick.message(), emoji: pick.dice.pick(['👍', null]) })],
  'chat.delete': [
    25,
    (pick) => (pick.dice.chance(0.6) ? { ...pick.message(isOwn), forEveryone: true } : pick.message()),
  ],
  'chat.clear': [3, (pick) => ({ chat: pick.chat() })],
  'chat.cancel': [20, (pick) => pick.message(({ state }) => state === 'waiting')],
  'chat.setTimer': [12, (pick) => ({ chat: pick.chat(), seconds: pick.dice.pick([0, ...TIMERS]) })],
  'chat.mark': [1, (pick) => ({ chat: pick.chat(), [pick.dice.pick(['pinned', 'muted', 'archived'])]: true })],
  'chat.markRead': [12, (pick) => ({ chat: pick.chat() })],
  'chat.draft': [1, (pick) => ({ chat: pick.chat() })],
  'chat.saveDraft': [1, (pick) => ({ chat: pick.chat(), text: pick.cast.label('d') })],
  'chat.composer': [1, (pick) => ({ chat: pick.chat() })],
  'chat.saveComposer': [
    2,
    (pick) => {
      const { chat, id } = pick.message(isOwn);
      return { chat, replyTo: id, editing: id, edits: [{ id, text: pick.cast.label('d') }] };
    },
  ],
  'chat.typing': [1, (pick) => ({ chat: pick.chat(), typing: true })],
  'chat.search': [1, () => ({ words: 't1' })],
  'chat.warmSearch': [1, none],
  'chat.export': [1, (pick) => ({ chat: pick.chat(), format: pick.dice.pick(['html', 'json']) })],

  'transfers.list': [1, () => ({ cleared: true })],
  'transfers.preview': [1, (pick) => ({ paths: pick.paths() })],
  'transfers.send': [30, (pick) => ({ ...pick.sending(), paths: pick.paths(), sealed: pick.dice.chance(0.4) })],
  'transfers.sendBytes': [10, (pick) => ({ ...pick.sending(), ...pick.paste(), sealed: pick.dice.chance(0.5) })],
  'transfers.forward': [10, (pick) => ({ ...pick.transfer(holdsSealed), ...pick.sending() })],
  'transfers.save': [10, (pick) => pick.transfer(holdsSealed)],
  'transfers.storage': [1, none],
  'transfers.free': [4, (pick) => (pick.dice.chance(0.5) ? { chat: pick.chat() } : pick.transfer(holdsSealed))],
  'transfers.image': [4, (pick) => pick.transfer(({ album }) => album !== undefined)],
  'transfers.previewImage': [1, () => ({ bytes: BARE.png.toString('base64') })],
  'transfers.entries': [1, (pick) => pick.transfer()],
  'transfers.accept': [
    70,
    (pick) => ({
      ...pick.transfer(isOffered),
      skip: pick.dice.chance(0.3) ? [0] : undefined,
      sealed: pick.dice.chance(0.5),
    }),
  ],
  'transfers.decline': [15, (pick) => pick.transfer(isOffered)],
  'transfers.pause': [25, (pick) => pick.transfer(({ phase }) => phase === 'accepted')],
  'transfers.resume': [25, (pick) => pick.transfer(({ hold }) => hold !== null)],
  'transfers.cancel': [15, (pick) => pick.transfer((record) => !hasEnded(record))],
  'transfers.retry': [10, (pick) => pick.transfer(({ canRetry }) => canRetry)],
  'transfers.wait': [2, (pick) => pick.transfer()],
  'transfers.remove': [5, (pick) => (pick.dice.chance(0.5) ? {} : pick.transfer(hasEnded))],
  'transfers.settings': [1, none],
  'transfers.configure': [
    3,
    ({ dice }) => ({ speedCap: dice.pick([null, MIN_SPEED_CAP]), extraPaths: dice.chance(0.8) }),
  ],
  'transfers.autoAccept': [5, (pick) => ({ contact: pick.other('accepted'), maxBytes: pick.dice.pick([null, 1e6]) })],

  'groups.list': [1, none],
  'groups.create': [3, (pick) => ({ name: 'Another', members: pick.someOthers() })],
  'groups.invite': [12, (pick) => ({ group: pick.ownGroup(), members: [pick.other('accepted')] })],
  'groups.join': [40, (pick) => ({ group: pick.group('invited') })],
  'groups.leave': [4, (pick) => ({ group: pick.group('member') })],
  'groups.remove': [8, (pick) => ({ group: pick.ownGroup(), member: pick.other() })],
  'groups.rename': [3, (pick) => ({ group: pick.ownGroup(), name: pick.dice.pick(['Walkers', 'Hikers']) })],
  'groups.delete': [10, (pick) => ({ group: pick.group('invited', 'joining', 'leaving', 'left', 'removed') })],

  'mailbox.status': [1, none],
  'mailbox.use': [3, ({ dice, cast }) => ({ address: dice.chance(0.7) ? cast.mailbox.address : null })],

  'links.list': [1, none],
  'links.share': [4, (pick) => ({ paths: pick.paths(), once: pick.dice.chance(0.5), ...pick.expiry() })],
  'links.openInbox': [3, (pick) => ({ name: 'Tips', ...pick.expiry() })],
  'links.setLimits': [3, (pick) => ({ ...pick.link(({ inbox }) => inbox !== undefined), limits: { filesInPost: 3 } })],
  'links.waitReachable': [3, (pick) => pick.link(({ expiry, closed }) => (expiry ?? closed) !== undefined)],
  'links.close': [3, (pick) => pick.link()],
  'links.delete': [3, (pick) => pick.link()],
  'inbox.conversations': [1, none],
  'inbox.search': [1, () => ({ words: 't1' })],
  'gets.list': [1, none],

  'ports.list': [1, none],
  'ports.share': [8, (pick) => ({ contact: pick.other('accepted'), port: 8080 })],
  'ports.unshare': [4, (pick) => ({ contact: pick.other('accepted'), port: 8080 })],
};

const NEEDS_HOST = 'It works on the database file and its key, which the simulation keeps in memory.';
const NEEDS_ROUTER = 'It steers a router, and the simulated network has none.';
const NEEDS_DESTINATION = 'It takes a visitor or a site, and the simulated network has only people’s own destinations.';
const NEEDS_TCP = 'It listens on a real port, which virtual time cannot see.';
const NEEDS_NEW_KEY = 'No one here comes back with another identity key.';

/** The methods that nobody here calls, and why. */
export const SKIPPED: Partial<Record<Method, string>> = {
  'lock.state': NEEDS_HOST,
  'lock.lock': NEEDS_HOST,
  'lock.unlock': NEEDS_HOST,
  'passphrase.change': NEEDS_HOST,
  'backup.defaultName': NEEDS_HOST,
  'backup.size': NEEDS_HOST,
  'backup.save': NEEDS_HOST,
  'backup.inspect': NEEDS_HOST,
  'backup.restore': NEEDS_HOST,
  'keys.import': NEEDS_HOST,
  'repair.state': NEEDS_HOST,
  'repair.run': NEEDS_HOST,
  'profile.isBlank': NEEDS_HOST,
  'profile.unfinished': NEEDS_HOST,
  'profile.takeOver': 'A restore here ends the old copy, so none is left to take over again.',
  'transfers.previewCleaning': 'It starts a process, which virtual time cannot see.',
  'inbox.history': NEEDS_DESTINATION,
  'inbox.reply': NEEDS_DESTINATION,
  'inbox.markRead': NEEDS_DESTINATION,
  'inbox.delete': NEEDS_DESTINATION,
  'inbox.save': NEEDS_DESTINATION,
  'gets.start': NEEDS_DESTINATION,
  'gets.wait': NEEDS_DESTINATION,
  'gets.pause': NEEDS_DESTINATION,
  'gets.resume': NEEDS_DESTINATION,
  'gets.remove': NEEDS_DESTINATION,
  'ports.connect': NEEDS_TCP,
  'ports.disconnect': NEEDS_TCP,
  'connection.reconnect': NEEDS_ROUTER,
  'connection.test': NEEDS_ROUTER,
  'connection.report': NEEDS_ROUTER,
  'router.info': NEEDS_ROUTER,
  'router.use': NEEDS_ROUTER,
  'router.restart': NEEDS_ROUTER,
  'contacts.approveIdentity': NEEDS_NEW_KEY,
  'contacts.rejectIdentity': NEEDS_NEW_KEY,
};
