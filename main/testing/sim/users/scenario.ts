import { mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Method } from '../../../api/contract';
import { messageKey } from '../../../features/chat/tables';
import type { Outcome } from '../chat-scenario';
import { Faults } from '../faults';
import { withImmediateFiles } from '../files';
import { DAY, MINUTE, SECOND, World } from '../world';
import { ACTIONS, type Cast, NothingToPick, Picker, TIMERS } from './actions';
import { AtRest } from './at-rest';
import { Person } from './person';
import { Promises } from './promises';
import { LABEL } from './stored';

const STEPS = 60;
/** Once the faults end, all must come to rest within this long. Calls to an absent contact slow to one in 2 minutes. */
const RECOVERY_MS = 60 * MINUTE + Math.max(...TIMERS) * SECOND;
const ROUND_MS = 20 * SECOND;
const METHODS = Object.entries(ACTIONS).flatMap(([method, [weight]]) => Array<Method>(weight).fill(method as Method));

/** The parameters that say what a call is about. Each method has some of them. */
type Params = Record<'chat' | 'id' | 'contact' | 'address' | 'group' | 'member' | 'discard', string>;

export interface UsersOutcome extends Outcome {
  /** The methods that were called and did their work. */
  worked: Set<Method>;
}

/** A few people with a group and a mailbox do whatever the seed picks, among its faults. */
export async function runUsersScenario(seed: number): Promise<UsersOutcome> {
  const root = mkdtempSync(join(tmpdir(), 'clove-users-'));
  try {
    return await withImmediateFiles(async () => {
      const scenario = new UsersScenario(new World(seed), root);
      await scenario.setUp();
      for (let step = 0; step < STEPS; step++) await scenario.step();
      return scenario.finish();
    });
  } finally {
    rmSync(root, { recursive: true, force: true });
  }
}

class UsersScenario {
  private readonly faults: Faults;
  private readonly promises: Promises;
  private readonly atRest: AtRest;
  private readonly cast: Cast;
  private readonly worked = new Set<Method>();
  /** Who has removed or declined whom, as two addresses. */
  private readonly parted = new Set<string>();
  private readonly discards: [reader: Person, author: Person][] = [];
  private labels = 0;
  private backup: { person: Person; restore: () => void } | 'used' | undefined;

  constructor(
    readonly world: World,
    root: string,
  ) {
    const { dice, machines } = world;
    const people = ['A', 'B', 'C', 'D'].slice(0, dice.pick([3, 3, 4])).map((name) => new Person(world, name, root));
    const mailbox = new Person(world, 'Mailbox', root);
    mailbox.mailboxFor = people[0]!.address;
    machines.push(...people, mailbox);
    this.cast = { dice, people, mailbox, files: new Map(), label: (kind) => `<<${kind}${++this.labels}>>` };
    this.faults = new Faults(world);
    this.promises = new Promises(world, (what) => this.faults.tell(what));
    this.atRest = new AtRest(this.promises, this.cast.files);
    for (const person of people) this.promises.watch(person);
    this.faults.all['a file to be sent is deleted'] = (machine) => {
      const { home } = machine as Person;
      const names = readdirSync(home).filter((name) => name.match(LABEL));
      if (names.length > 0) rmSync(join(home, dice.pick(names)), { recursive: true });
    };
  }

  /** One person knows all the others and has a group with them. The rest may know each other. */
  async setUp(): Promise<void> {
    const { dice, time, machines } = this.world;
    const { people, mailbox } = this.cast;
    for (const machine of machines) await time.wait(machine.boot());
    const host = dice.pick(people);
    const guests = people.filter((person) => person !== host);
    for (const [index, a] of people.entries()) {
      for (const b of people.slice(index + 1)) {
        if (a !== host && b !== host && dice.chance(0.4)) continue;
        await a.ask('contacts.add', { address: b.address });
        await b.ask('contacts.add', { address: a.address });
      }
    }
    await people[0]!.ask('mailbox.use', { address: mailbox.address });
    const group = await host.ask('groups.create', { name: 'Walkers', members: guests.map(({ address }) => address) });
    await time.run(MINUTE, () => guests.every((guest) => this.promises.of(guest).stored.groups.length > 0));
    for (const guest of guests) await guest.ask('groups.join', { group: group!.id });
    this.faults.tell(`${host.name} has a group with all`);
    if (dice.chance(0.5)) this.faults.changeWeather();
  }

  async step(): Promise<void> {
    const { dice, time, machines } = this.world;
    const { faults, promises } = this;
    const machine = dice.pick(machines) as Person;
    if (!machine.isUp) {
      if (dice.chance(0.6)) await faults.revive(machine);
    } else if (dice.chance(0.15)) {
      const fault = await faults.strike(machine);
      if (fault === 'clock is set' && machine !== this.cast.mailbox) promises.of(machine).hasWrongClock = true;
    }
    if (dice.chance(0.05)) this.upsetClock(machine);
    const awake = this.cast.people.filter(({ isUp }) => isUp);
    if (awake.length > 0) await this.act(dice.pick(awake));
    if (dice.chance(0.7)) await time.run(dice.chance(0.9) ? dice.scale(10, 10 * SECOND) : faults.pause());
    this.excuseWrongDates();
    if (dice.chance(0.015)) this.backUpOrRestore(dice.pick(this.cast.people));
    for (const account of promises.accounts.values()) promises.checkErased(account, 'now');
  }

  async finish(): Promise<UsersOutcome> {
    const { world, promises, atRest, faults } = this;
    await faults.end();
    for (let waited = 0; waited < RECOVERY_MS; waited += ROUND_MS) {
      for (const person of this.cast.people) await this.answerEverything(person);
      await world.time.run(ROUND_MS);
      if (atRest.outstanding().length === 0) break;
    }
    for (const [account, what] of atRest.outstanding())
      promises.complain(account, `${what}, long after the faults ended`);
    await world.time.run(ROUND_MS);
    await world.time.run(MINUTE, () => world.machines.every(({ clean }) => clean));
    for (const account of promises.accounts.values()) {
      promises.checkErased(account, 'at rest');
      atRest.checkFiles(account);
      atRest.checkAttachments(account);
      await atRest.checkLinksAndPorts(account);
    }
    return { violations: world.violations, story: faults.story, messages: this.labels, worked: this.worked };
  }

  /** The person does not always wait for the answer, so that calls overlap. */
  private async act(person: Person): Promise<void> {
    const { dice, time } = this.world;
    const [method, params] = this.choose(person);
    const finished = this.prepareFor(person, method, params);
    const { app } = person;
    let answered = false;
    const line = this.describe(`${person.name}: ${method} ${JSON.stringify({ ...params, bytes: undefined })}`, person);
    this.faults.tell(line);
    void person.request(method, params as never).then((reply) => {
      answered = true;
      finished();
      if (reply.ok) this.worked.add(method);
      else this.faults.tell(`${person.name}: ${method} is refused (${reply.error.code})`);
    });
    if (dice.chance(0.8)) await time.run(2 * SECOND, () => answered || person.app !== app);
  }

  private choose(person: Person): [Method, Params] {
    const picker = new Picker(this.cast, person, this.promises.of(person).stored);
    for (;;) {
      const method = this.world.dice.pick(METHODS);
      try {
        return [method, ACTIONS[method]![1](picker) as Params];
      } catch (error) {
        if (!(error instanceof NothingToPick)) throw error;
      }
    }
  }

  /** Notes what a call entitles Clove to destroy or withhold. Gives what to do once it has been answered. */
  private prepareFor(person: Person, method: Method, params: Params): () => void {
    const { promises } = this;
    const { deleting, stored } = promises.of(person);
    const { chat, id, contact, group, member } = params;
    const copy = (text = '') => text.match(LABEL)?.forEach((label) => promises.copied.add(label));
    if (method === 'chat.forward') copy(stored.messages.get(messageKey(chat, id))?.text);
    if (method === 'transfers.retry' || method === 'transfers.forward') copy(stored.transfers.get(id)?.name);
    if (method === 'chat.delete' || method === 'chat.cancel') deleting.add(messageKey(chat, id));
    if (method === 'groups.remove') promises.ousted.add(`${group} ${member}`);
    if (method === 'groups.leave') promises.ousted.add(`${group} ${person.address}`);
    const emptied = { 'chat.clear': chat, 'contacts.remove': contact, 'groups.delete': group }[method as string];
    if (emptied) deleting.add(emptied);
    const cutsOff =
      method === 'contacts.remove' ||
      method === 'contacts.decline' ||
      (method === 'contacts.unblock' && params.discard);
    if (cutsOff) this.cutOff(person.address, contact);
    if (params.discard) this.discards.push([person, promises.accounts.get(contact)!.person]);
    // What they wrote while removed is kept only as long as something else links the two.
    const invited = method === 'contacts.add' ? params.address : method === 'contacts.accept' && contact;
    if (this.parted.has(`${person.address} ${invited}`)) this.cutOff(person.address, invited as string);
    return () => {
      if (emptied) deleting.delete(emptied);
      if (cutsOff) this.cutOff(person.address, contact);
    };
  }

  private cutOff(a: string, b: string): void {
    this.parted.add(`${a} ${b}`);
    for (const [own, other] of [
      [a, b],
      [b, a],
    ] as const) {
      const { messages, transfers } = this.promises.accounts.get(own)!.stored;
      for (const { chat, id } of messages.values()) if (chat === other) this.atRest.cutOff.add(id);
      for (const { peer, group, id } of transfers.values()) if (peer === other && !group) this.atRest.cutOff.add(id);
    }
  }

  /** Lifts blocks and pauses, and answers offers, so that nothing waits for a person. */
  private async answerEverything(person: Person): Promise<void> {
    const { stored } = this.promises.of(person);
    const ask = (method: Method, params: object) => {
      this.faults.tell(this.describe(`${person.name}: ${method} ${JSON.stringify(params)}`, person));
      return person.ask(method, params as never);
    };
    for (const other of this.cast.people)
      if (stored.stateOf(other) === 'blocked') await ask('contacts.unblock', { contact: other.address });
    for (const { id, direction, phase, hold } of [...stored.transfers.values()]) {
      if (hold === 'user') await ask('transfers.resume', { id });
      if (direction === 'in' && phase === 'offered')
        await ask(this.world.dice.chance(0.6) ? 'transfers.accept' : 'transfers.decline', { id });
    }
  }

  /** What is discarded at an unblock goes by its author's date, and by the clock that the reader has come to believe. */
  private excuseWrongDates(): void {
    for (const [reader, author] of this.discards) {
      if (author.clockErrorMs !== 0 || this.promises.of(reader).hasWrongClock)
        this.cutOff(reader.address, author.address);
    }
  }

  private upsetClock(person: Person): void {
    const error = this.world.dice.pick([-365, 365]) * DAY;
    this.faults.tell(`${person.name}: clock is a year ${error < 0 ? 'behind' : 'ahead'} for a minute`);
    person.clockErrorMs += error;
    this.world.time.after(MINUTE, () => (person.clockErrorMs -= error));
  }

  /** One restore in a run: after two, what each side should hold is no longer defined. */
  private backUpOrRestore(person: Person): void {
    const { backup } = this;
    if (backup === undefined && person.clean) {
      this.faults.tell(`${person.name}: backed up`);
      this.backup = { person, restore: person.backUp() };
    } else if (typeof backup === 'object') {
      this.faults.tell(`${backup.person.name}: restored`);
      backup.restore();
      this.promises.restored(backup.person);
      this.backup = 'used';
      // A backup from before they were contacts is as good as a removal.
      const { stored } = this.promises.of(backup.person);
      for (const other of this.cast.people)
        if (other !== backup.person && stored.stateOf(other) !== 'accepted')
          this.cutOff(backup.person.address, other.address);
    }
  }

  /** Puts names and labels in place of addresses, paths and ids. */
  private describe(line: string, person: Person): string {
    const { messages, transfers, groups } = this.promises.of(person).stored;
    const names = [
      ...this.world.machines.map(({ address, name }) => [address, name]),
      ...groups.map(({ id, name }) => [id, name]),
      ...Array.from(messages.values(), ({ id, text, state }) => [id, `${text} ${state}`]),
      ...Array.from(transfers.values(), ({ id, name, phase }) => [id, `${name} ${phase}`]),
      [`${person.home}/`, ''],
    ];
    return names.reduce((text, [raw, name]) => text.replaceAll(raw!, name!), line);
  }
}
