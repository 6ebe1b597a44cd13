import { Dice } from './dice';
import { Machine } from './machine';
import type { Chat } from './machine';
import { SimNetwork } from './network';
import { VirtualTime } from './time';

export const NEVER = new AbortController().signal;
export const SECOND = 1000;
export const MINUTE = 60 * SECOND;
export const DAY = 24 * 60 * MINUTE;

/** Machines, a network and virtual time. The same seed gives the same run. */
export class World {
  readonly dice: Dice;
  readonly machines: Machine[] = [];
  readonly time = new VirtualTime(() => this.machines.some((machine) => machine.working));
  readonly network: SimNetwork;
  /** Broken promises, noticed along the way. */
  readonly violations: string[] = [];
  commitMs = () => 1;

  constructor(seed: number) {
    this.dice = new Dice(seed);
    this.network = new SimNetwork(this.time, this.dice);
  }

  async add(name: string, mailboxFor?: Machine): Promise<Machine> {
    const machine = new Machine(this, name);
    machine.mailboxFor = mailboxFor?.address;
    this.machines.push(machine);
    await this.time.wait(machine.boot());
    return machine;
  }

  /** Has the first machine make a group, and all the others join it. */
  async gather(creator: Machine, others: Machine[]): Promise<Chat> {
    for (const other of others) await this.befriend(creator, other);
    const members = others.map(({ address }) => address);
    const { id } = await this.call(creator.running.groupsApi['groups.create']({ name: 'G', members }, NEVER));
    await this.time.run(20 * this.network.weather.roundTripMs);
    for (const other of others) await this.call(other.running.groupsApi['groups.join']({ group: id }, NEVER));
    await this.time.run(MINUTE);
    return { address: id };
  }

  /** Lets time pass until an API method has answered. */
  call<T>(result: T | Promise<T>): Promise<T> {
    return this.time.wait(Promise.resolve(result));
  }

  /** Makes two machines contacts, and lets the link between them come to rest. */
  async befriend(a: Machine, b: Machine): Promise<void> {
    await this.time.wait(a.running.contacts.add(b));
    await this.time.wait(b.running.contacts.add(a));
    await this.time.run(20 * this.network.weather.roundTripMs);
  }
}
