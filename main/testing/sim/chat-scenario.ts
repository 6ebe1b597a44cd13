import { keysTable } from '../../link/tables';
import { Ledger } from './ledger';
import type { Machine } from './machine';
import { DAY, MINUTE, SECOND, World } from './world';

const STEPS = 24;
/** Once the faults end, all must be delivered within this long. Calls to an absent contact slow to one in 2 minutes. */
const RECOVERY_MS = 30 * MINUTE;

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
  private readonly story: string[] = [];
  private readonly ledgers = new Map<Machine, Ledger>();
  private snapshot: { machine: Machine; restore: (only?: string[]) => void } | undefined;
  private rolledBack = false;
  private stallMs = 0;

  constructor(readonly world: World) {}

  async setUp(): Promise<void> {
    const { world } = this;
    const { dice, time } = world;
    const slowDisk = dice.scale(1, 200);
    world.commitMs = () => {
      const { stallMs } = this;
      this.stallMs = 0;
      return stallMs + dice.between(0, slowDisk);
    };
    this.changeWeather();
    const [a, b] = [await world.add('A'), await world.add('B')];
    this.ledgers.set(a, new Ledger(a, b, world.violations)).set(b, new Ledger(b, a, world.violations));
    // B adds A at once, so that the requests cross, or later, which accepts A's if it has come.
    await time.wait(a.running.contacts.add({ address: b.address }));
    if (dice.chance(0.7)) await time.run(this.pause() * 5);
    await time.wait(b.running.contacts.add({ address: a.address }));
  }

  async step(): Promise<void> {
    const { dice, time, machines } = this.world;
    const machine = dice.pick(machines);
    if (!machine.app || machine.asleep) {
      await this.revive(machine);
    } else {
      if (dice.chance(0.7)) this.write(machine);
      await time.run(dice.chance(0.5) ? dice.between(0, 2 * this.world.network.weather.roundTripMs) : 0);
      if (machine.app && dice.chance(0.6)) {
        const [name, fault] = dice.pick(Object.entries(this.faults));
        this.tell(`${machine.name}: ${name}`);
        await fault(machine);
      }
    }
    await time.run(this.pause());
    if (dice.chance(this.snapshot ? 0.1 : 0.2)) this.copyOrRollBack(machine);
  }

  async finish(): Promise<Outcome> {
    const { time, network, machines, violations } = this.world;
    const ledgers = [...this.ledgers.values()];
    this.tell('the faults end');
    network.cut = () => false;
    network.weather.loss = Math.min(network.weather.loss, 0.1);
    this.dying.clear();
    for (const machine of machines) {
      machine.disk.full = false;
      await this.revive(machine);
      // The SAM client notices a silent session and makes a new one.
      if (machine.running.port.silent) machine.running.port.setOnline(false);
      machine.running.port.setOnline(true);
    }
    // First what waits must arrive unprompted. Then two last words each way, which the notices of any loss precede.
    for (let round = 0; round < 3; round++) {
      for (const ledger of ledgers) await ledger.refresh();
      if (round > 0) for (const ledger of ledgers) await time.wait(ledger.send([20]));
      if (await time.run(RECOVERY_MS, () => ledgers.every((ledger) => ledger.settled))) continue;
      violations.push('a message is still not delivered, long after the faults ended');
      break;
    }
    for (const ledger of ledgers) await ledger.audit();
    return { violations, story: this.story, messages: ledgers.reduce((sum, ledger) => sum + ledger.accepted, 0) };
  }

  private readonly dying = new Set<Machine>();

  private readonly faults: Record<string, (machine: Machine) => unknown> = {
    killed: (machine) => machine.kill(),
    'to be killed at a commit': (machine) => {
      const moment = this.world.dice.pick(['before', 'after']);
      this.dying.add(machine);
      const stop = machine.committing.on((now) => {
        if (now !== moment || this.world.dice.chance(0.3)) return;
        stop();
        if (this.dying.delete(machine)) machine.kill();
      });
    },
    'router restarts': async (machine) => {
      machine.running.port.setOnline(false);
      await this.world.time.run(this.pause());
      machine.app?.port.setOnline(true);
    },
    'bridge goes silent': (machine) => {
      const { port } = machine.running;
      port.silent = true;
      this.world.time.after(this.world.dice.scale(SECOND, 3 * MINUTE), () => {
        if (machine.app?.port !== port || machine.asleep) return;
        port.setOnline(false);
        port.setOnline(true);
      });
    },
    quits: (machine) => {
      machine.running.link.stop();
      machine.kill();
    },
    'disk stalls': () => (this.stallMs = this.world.dice.scale(SECOND, 20 * SECOND)),
    sleeps: (machine) => machine.sleep(),
    'away for weeks': async (machine) => {
      const { time, dice, machines } = this.world;
      machine.kill();
      await time.run(20 * MINUTE);
      for (const other of machines) if (other.app) other.sleep();
      await time.run(dice.between(7, 45) * DAY);
    },
    'clock is set': (machine) =>
      (machine.clockErrorMs = this.world.dice.pick([-1, 1]) * this.world.dice.scale(SECOND, 400 * DAY)),
    'disk fills': (machine) => {
      machine.disk.full = true;
      this.world.time.after(this.pause() * 4, () => (machine.disk.full = false));
    },
    'cannot send': (machine) => {
      const { network, time } = this.world;
      network.cut = ({ from }) => from === machine.destination;
      time.after(this.pause() * 4, () => (network.cut = () => false));
    },
    'old datagrams are replayed': () => {
      const { network, dice, time } = this.world;
      for (let count = 0; count < 20 && network.recorded.length > 0; count++) {
        const datagram = dice.pick(network.recorded);
        time.after(this.pause(), () => network.deliver(datagram));
      }
    },
    'the weather changes': () => this.changeWeather(),
    'ratchet is lost': (machine) => {
      machine.kill();
      const { rows, byKey } = machine.disk.table(keysTable.name);
      rows.clear();
      byKey.clear();
    },
  };

  /** One whole rollback in a run: after two, what each side should hold is no longer defined. */
  private copyOrRollBack(machine: Machine): void {
    const { snapshot } = this;
    if (!snapshot) {
      if (!machine.clean) return;
      this.tell(`${machine.name}: disk copied`);
      this.snapshot = { machine, restore: machine.disk.snapshot() };
      return;
    }
    const ratchetOnly = this.rolledBack || this.world.dice.chance(0.25);
    this.tell(`${snapshot.machine.name}: ${ratchetOnly ? 'ratchet' : 'whole disk'} rolled back`);
    snapshot.machine.kill();
    snapshot.restore(ratchetOnly ? [keysTable.name] : undefined);
    if (ratchetOnly) return;
    this.rolledBack = true;
    for (const ledger of this.ledgers.values()) ledger.rolledBack(snapshot.machine);
  }

  private write(machine: Machine): void {
    const { dice } = this.world;
    const count = dice.chance(0.1) ? Math.ceil(dice.between(2, 30)) : 1;
    const length = () => Math.ceil(count === 1 && dice.chance(0.1) ? dice.scale(500, 51_000) : dice.scale(10, 200));
    this.tell(`${machine.name}: writes ${count}`);
    void this.ledgers.get(machine)?.send(Array.from({ length: count }, length));
  }

  private async revive(machine: Machine): Promise<void> {
    this.tell(`${machine.name}: is back`);
    if (!machine.app) await this.world.time.wait(machine.boot());
    else if (machine.asleep) machine.wake();
  }

  private changeWeather(): void {
    const { dice, network } = this.world;
    network.weather = {
      roundTripMs: dice.scale(5, 10 * SECOND),
      jitter: dice.pick([0, 0.2, 2]),
      loss: dice.pick([0, 0.02, 0.1, 0.4]),
      duplication: dice.pick([0, 0, 0.2]),
    };
    this.tell(JSON.stringify(network.weather));
  }

  /** Mostly a few round trips, and sometimes long enough for a restarted peer to be reachable again. */
  private pause(): number {
    const { dice, network } = this.world;
    return dice.chance(0.25) ? dice.scale(10 * SECOND, 3 * MINUTE) : dice.scale(0.1, 10) * network.weather.roundTripMs;
  }

  private tell(what: string): void {
    this.story.push(`${(this.world.time.now / SECOND).toFixed(3)} s ${what}`);
  }
}
