import { keysTable } from '../../link/tables';
import { Faults } from './faults';
import { DeliveryCheck } from './delivery-check';
import type { Machine } from './machine';
import { MINUTE, World } from './world';

const STEPS = 24;
/** Once the faults end, all must be delivered within this long. Calls to an absent contact slow to one in 2 minutes. */
const RECOVERY_MS = 30 * MINUTE;

/** Damage to one row of these must cost no message. */
const MENDED_TABLES = ['link_outbox', 'link_outbox', 'link_positions', 'link_keys', 'link_peers', 'contacts', 'chats'];

export interface Outcome {
  violations: string[];
  messages: number;
  /** What was done, in order, for reading a failure. */
  story: string[];
}

/** Two people talk from first contact on, through faults that the seed picks. `plant` may add a bug to be caught. */
export async function runChatScenario(seed: number, plant?: (world: World) => void): Promise<Outcome> {
  const scenario = new ChatScenario(new World(seed));
  await scenario.setUp();
  plant?.(scenario.world);
  for (let step = 0; step < STEPS; step++) await scenario.step();
  return scenario.finish();
}

class ChatScenario {
  private readonly faults: Faults;
  private readonly checks = new Map<Machine, DeliveryCheck>();
  private snapshot: { machine: Machine; restore: (only?: string[]) => void } | undefined;
  private rolledBack = false;
  private readonly damaged = new Map<Machine, (string | undefined)[]>();

  constructor(readonly world: World) {
    this.faults = new Faults(world);
    this.faults.all['a row is damaged'] = (machine) => {
      machine.kill();
      const table = world.dice.pick(MENDED_TABLES);
      // A position is all that shows a contact's rollback, so with both gone nobody could tell of the loss.
      if (table === 'link_positions' && this.rolledBack) return;
      // Each of these is rebuilt from the other. With both gone, the loss is told as that of a rollback.
      const other = { link_outbox: 'link_positions', link_positions: 'link_outbox' }[table];
      if (this.damaged.get(machine)?.includes(other)) return;
      this.damaged.set(machine, [...(this.damaged.get(machine) ?? []), table]);
      this.rolledBack ||= table === 'link_positions';
      const ids = [...machine.disk.table(table).rows.keys()];
      this.faults.tell(`${machine.name}: it is one of ${ids.length} in ${table}`);
      if (ids.length > 0) machine.disk.damage(table, world.dice.pick(ids));
    };
  }

  async setUp(): Promise<void> {
    const { world } = this;
    const { dice, time } = world;
    this.faults.changeWeather();
    const [a, b] = [await world.add('A'), await world.add('B')];
    this.checks.set(a, new DeliveryCheck(a, b, world.violations)).set(b, new DeliveryCheck(b, a, world.violations));
    // B adds A at once, so that the requests cross, or later, which accepts A's if it has come.
    await time.wait(a.running.contacts.add({ address: b.address }));
    if (dice.chance(0.7)) await time.run(this.faults.pause() * 5);
    await time.wait(b.running.contacts.add({ address: a.address }));
  }

  async step(): Promise<void> {
    const { dice, time, machines } = this.world;
    const machine = dice.pick(machines);
    if (!machine.app || machine.asleep) {
      await this.faults.revive(machine);
    } else {
      if (dice.chance(0.7)) this.write(machine);
      await time.run(dice.chance(0.5) ? dice.between(0, 2 * this.world.network.weather.roundTripMs) : 0);
      if (machine.app && dice.chance(0.6)) await this.faults.strike(machine);
    }
    await time.run(this.faults.pause());
    if (dice.chance(this.snapshot ? 0.1 : 0.2)) this.copyOrRollBack(machine);
  }

  async finish(): Promise<Outcome> {
    const { time, violations } = this.world;
    const checks = [...this.checks.values()];
    await this.faults.end();
    // First what waits must arrive unprompted. Then two last words each way, which the notices of any loss precede.
    for (let round = 0; round < 3; round++) {
      for (const check of checks) await check.refresh();
      if (round > 0) for (const check of checks) await time.wait(check.send([20]));
      if (await time.run(RECOVERY_MS, () => checks.every((check) => check.settled))) continue;
      violations.push('a message is still not delivered, long after the faults ended');
      break;
    }
    for (const check of checks) await check.audit();
    return {
      violations,
      story: this.faults.story,
      messages: checks.reduce((sum, check) => sum + check.accepted, 0),
    };
  }

  /** One whole rollback in a run: after two, what each side should hold is no longer defined. */
  private copyOrRollBack(machine: Machine): void {
    const { snapshot } = this;
    if (!snapshot) {
      if (!machine.clean) return;
      this.faults.tell(`${machine.name}: disk copied`);
      this.snapshot = { machine, restore: machine.disk.snapshot() };
      return;
    }
    const ratchetOnly = this.rolledBack || this.world.dice.chance(0.25);
    this.faults.tell(`${snapshot.machine.name}: ${ratchetOnly ? 'ratchet' : 'whole disk'} rolled back`);
    snapshot.machine.kill();
    snapshot.restore(ratchetOnly ? [keysTable.name] : undefined);
    if (ratchetOnly) return;
    this.rolledBack = true;
    for (const check of this.checks.values()) check.rolledBack(snapshot.machine);
  }

  private write(machine: Machine): void {
    const { dice } = this.world;
    const count = dice.chance(0.1) ? Math.ceil(dice.between(2, 30)) : 1;
    const length = () => Math.ceil(count === 1 && dice.chance(0.1) ? dice.scale(500, 51_000) : dice.scale(10, 200));
    this.faults.tell(`${machine.name}: writes ${count}`);
    void this.checks.get(machine)?.send(Array.from({ length: count }, length));
  }
}
