import { CloveError } from '../../base/errors';
import { keysTable } from '../../link/tables';
import type { Machine } from './machine';
import { DAY, MINUTE, SECOND, type World } from './world';

/** What can go wrong with machines and the network, and the story of what did. */
export class Faults {
  /** What was done, in order, for reading a failure. */
  readonly story: string[] = [];
  private readonly dying = new Set<Machine>();
  private stallMs = 0;

  constructor(private readonly world: World) {
    const slowDisk = world.dice.scale(1, 200);
    world.commitMs = () => {
      const { stallMs } = this;
      this.stallMs = 0;
      return stallMs + world.dice.between(0, slowDisk);
    };
  }

  /** Lets one of `all` befall a running machine, and gives its name. */
  async strike(machine: Machine): Promise<string> {
    const [name, fault] = this.world.dice.pick(Object.entries(this.all));
    this.tell(`${machine.name}: ${name}`);
    await fault(machine);
    return name;
  }

  async end(): Promise<void> {
    const { network, machines } = this.world;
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
  }

  readonly all: Record<string, (machine: Machine) => unknown> = {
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
    quits: (machine) => machine.quit(),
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

  async revive(machine: Machine): Promise<void> {
    this.tell(`${machine.name}: is back`);
    if (machine.asleep) machine.wake();
    if (machine.app) return;
    // A start can meet a full disk, or be killed at a commit.
    const starting = machine.boot().catch((error: unknown) => {
      if (!(error instanceof CloveError) || error.code !== 'disk')
        this.world.violations.push(`${machine.name} does not start: ${error}`);
      machine.kill();
    });
    if (!(await this.world.time.run(60 * MINUTE, () => machine.app !== undefined || !machine.isAlive)))
      await this.world.time.wait(starting, 0);
  }

  changeWeather(): void {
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
  pause(): number {
    const { dice, network } = this.world;
    return dice.chance(0.25) ? dice.scale(10 * SECOND, 3 * MINUTE) : dice.scale(0.1, 10) * network.weather.roundTripMs;
  }

  tell(what: string): void {
    this.story.push(`${(this.world.time.now / SECOND).toFixed(3)} s ${what}`);
  }
}
