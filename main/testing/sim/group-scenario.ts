import type { Message } from '../../features/chat/contract';
import type { Outcome } from './chat-scenario';
import type { Chat, Machine } from './machine';
import { MINUTE, NEVER, SECOND, World } from './world';

const STEPS = 40;
const RECOVERY_MS = 60 * MINUTE;

/** A group talks through partitions, crashes, rollbacks, leavings, removals and returns, and must end with one history. */
export async function runGroupScenario(seed: number, size: number, plant?: (world: World) => void): Promise<Outcome> {
  const world = new World(seed);
  for (let count = 0; count < size; count++) await world.add(`M${count}`);
  const [creator, ...others] = world.machines as [Machine, ...Machine[]];
  const scenario = new GroupScenario(world, creator, await world.gather(creator, others));
  plant?.(world);
  for (let step = 0; step < STEPS; step++) await scenario.step();
  return scenario.finish();
}

class GroupScenario {
  private readonly story: string[] = [];
  private readonly written: { author: Machine; id: string; text: string; touched: boolean }[] = [];
  /** Those who left or were removed. */
  private readonly gone = new Set<Machine>();
  /** Those who were gone once, and have been invited again. */
  private readonly returned = new Set<Machine>();
  private readonly rolledBack = new Set<Machine>();
  private snapshot: { machine: Machine; restore: () => void } | undefined;

  constructor(
    private readonly world: World,
    private readonly creator: Machine,
    private readonly group: Chat,
  ) {
    const { dice, network } = world;
    network.weather = {
      roundTripMs: dice.scale(20, 3 * SECOND),
      jitter: dice.pick([0, 2]),
      loss: dice.pick([0, 0.1]),
      duplication: 0.05,
    };
  }

  async step(): Promise<void> {
    const { dice, time, machines, network } = this.world;
    const machine = dice.pick(machines);
    if (!machine.app) await time.wait(machine.boot());
    const [name, act] = dice.pick(Object.entries(dice.chance(0.6) ? this.talk : this.faults));
    this.story.push(`${(time.now / SECOND).toFixed(1)} s ${machine.name}: ${name}`);
    await act(machine);
    await this.answerInvitations();
    await time.run(
      dice.chance(0.15) ? dice.scale(SECOND, 40 * SECOND) : dice.scale(0.01, 3) * network.weather.roundTripMs,
    );
  }

  async finish(): Promise<Outcome> {
    const { time, network, machines, violations } = this.world;
    network.cut = () => false;
    for (const machine of machines) if (!machine.app) await time.wait(machine.boot());
    const members = machines.filter((machine) => !this.gone.has(machine));
    let histories: string[] = [];
    for (
      let waited = 0;
      waited < RECOVERY_MS && (histories.length === 0 || new Set(histories).size > 1);
      waited += MINUTE
    ) {
      await this.answerInvitations();
      await time.run(MINUTE);
      histories = [];
      for (const member of members) histories.push(await this.summary(member));
    }
    const odd = histories.findIndex((history) => history !== histories[0]);
    if (odd > 0)
      violations.push(
        `the histories differ:\n${members[0]?.name}: ${histories[0]}\n${members[odd]?.name}: ${histories[odd]}`,
      );

    const history = await this.creator.history(this.group);
    for (const { author, id, text, touched } of this.written) {
      const [copy, ...more] = history.filter((message) => message.id === id);
      const excused = [this.gone, this.returned, this.rolledBack].some((those) => those.has(author));
      if (more.length > 0 || (!copy && !excused))
        violations.push(`"${text}" is there ${more.length + Number(Boolean(copy))} times`);
      if (copy && (copy.from !== author.address || (copy.text !== text && !touched)))
        violations.push(`"${text}" was changed`);
    }
    await this.checkOutsiders(members);
    return { violations, story: this.story, messages: this.written.length };
  }

  /** Once everyone knows of the removals, a last message reaches all the members and nobody else. */
  private async checkOutsiders(members: Machine[]): Promise<void> {
    const { time, violations, machines } = this.world;
    await this.creator.send(this.group, 'last word');
    for (let waited = 0, all = false; waited < RECOVERY_MS && !all; waited += MINUTE) {
      await time.run(MINUTE);
      all = true;
      for (const member of members) all &&= (await member.texts(this.group)).includes('last word');
    }
    for (const machine of machines) {
      const has = (await machine.texts(this.group)).includes('last word');
      if (has !== members.includes(machine))
        violations.push(`${machine.name} ${has ? 'got a message after being removed' : 'missed the last word'}`);
    }
  }

  private async summary(member: Machine): Promise<string> {
    const [group] = member.running.groups.list();
    const { timer } = member.running.chats.timeline.summaries.list().find(({ id }) => id === this.group.address) ?? {};
    // A notice names people as each user knows them, so only its place is compared.
    const line = ({ id, kind, text, deleted, reactions }: Message) => [
      id.slice(0, 6),
      kind === 'notice' ? '' : text,
      deleted,
      reactions?.map(({ emoji }) => emoji),
    ];
    return JSON.stringify([
      group?.name,
      group?.members.map(({ address }) => address.slice(0, 4)).sort(),
      timer,
      (await member.history(this.group)).map(line),
    ]);
  }

  private async answerInvitations(): Promise<void> {
    for (const machine of this.returned) {
      if (this.gone.has(machine) || machine.app?.groups.list()[0]?.state !== 'invited') continue;
      // The API's method would wait for the creator, and the faults with it.
      const { groups, store } = machine.running;
      await this.world.time.wait(
        store.write(async (tx) => {
          const [group] = groups.records.allWithin(tx);
          if (group?.state === 'invited') await groups.invitations.agree(tx, group);
        }),
      );
    }
  }

  private isMember(machine: Machine): boolean {
    return machine.running.groups.list()[0]?.state === 'member';
  }

  private async change(
    machine: Machine,
    own: boolean,
    action: (id: string) => Parameters<Machine['running']['chats']['act']>[2],
  ): Promise<void> {
    const { chats, store } = machine.running;
    const candidates = (await machine.history(this.group)).filter(
      ({ kind, deleted, from }) => kind === 'text' && !deleted && (!own || from === machine.address),
    );
    if (candidates.length === 0 || !this.isMember(machine)) return;
    const { id } = this.world.dice.pick(candidates);
    for (const entry of this.written) entry.touched ||= own && entry.id === id;
    await this.world.time.wait(
      store
        .write((tx) => chats.act(tx, chats.conversations.resolve(this.group.address), action(id)))
        .catch(unlessJustRemoved),
    );
  }

  private readonly write = async (machine: Machine): Promise<void> => {
    const text = `${machine.name} ${this.written.length}`;
    const sent = this.isMember(machine) ? await machine.send(this.group, text).catch(unlessJustRemoved) : undefined;
    if (sent?.[0]) this.written.push({ author: machine, id: sent[0].id, text, touched: false });
  };

  private readonly talk: Record<string, (machine: Machine) => unknown> = {
    writes: this.write,
    'writes too': this.write,
    'writes again': this.write,
    edits: (machine) => this.change(machine, true, (id) => ({ action: 'edit', id, text: `edit ${this.story.length}` })),
    reacts: (machine) =>
      this.change(machine, false, (id) => ({ action: 'react', id, emoji: this.world.dice.pick(['👍', '🎉', null]) })),
    deletes: (machine) => this.change(machine, true, (id) => ({ action: 'delete', id })),
    'sets the timer': (machine) =>
      this.world.dice.chance(0.5) &&
      this.change(machine, false, () => ({ action: 'timer', seconds: 1_000_000 + this.story.length })),
  };

  private readonly faults: Record<string, (machine: Machine) => unknown> = {
    'is killed': (machine) => machine.kill(),
    'the network splits': () => {
      const { dice, network, machines } = this.world;
      const side = new Map(machines.map(({ destination }) => [destination, dice.pick([0, 1, 2])]));
      network.cut = ({ from, to }) => side.get(from) !== side.get(to);
    },
    'the network heals': () => (this.world.network.cut = () => false),
    'is removed': async (machine) => {
      const { creator, world } = this;
      if (machine === creator || !creator.app || this.gone.has(machine) || this.gone.size > world.machines.length / 3)
        return;
      await world.call(creator.running.groupsApi['groups.remove']({ group: 'G', member: machine.address }, NEVER));
      this.gone.add(machine);
    },
    leaves: async (machine) => {
      const { world } = this;
      if (
        machine === this.creator ||
        machine === this.snapshot?.machine ||
        !this.isMember(machine) ||
        this.gone.size > world.machines.length / 3
      )
        return;
      await world.call(machine.running.groupsApi['groups.leave']({ group: 'G' }, NEVER)).catch(unlessJustRemoved);
      this.gone.add(machine);
    },
    'someone is invited again': async () => {
      const { creator, world } = this;
      const members = creator.app?.groups.list()[0]?.members.map(({ address }) => address);
      const machine = [...this.gone].find(
        (one) => one !== this.snapshot?.machine && members?.includes(one.address) === false,
      );
      if (!machine) return;
      await world.call(creator.running.groupsApi['groups.invite']({ group: 'G', members: [machine.address] }, NEVER));
      this.gone.delete(machine);
      this.returned.add(machine);
    },
    'is copied, or the copy is put back': (machine) => {
      const { snapshot } = this;
      if (
        !snapshot &&
        machine !== this.creator &&
        machine.clean &&
        !this.gone.has(machine) &&
        !this.returned.has(machine)
      )
        this.snapshot = { machine, restore: machine.disk.snapshot() };
      if (!snapshot || this.rolledBack.has(snapshot.machine)) return;
      snapshot.machine.kill();
      snapshot.restore();
      this.rolledBack.add(snapshot.machine);
    },
  };
}

function unlessJustRemoved(error: unknown): undefined {
  if (error instanceof Error && /no longer a member/.test(error.message)) return undefined;
  throw error;
}
