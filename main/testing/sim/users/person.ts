import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { type ApiEvent, type Method, type Params, type Reply, type Result, schemas } from '../../../api/contract';
import { dispatch } from '../../../api/dispatch';
import { Emitter } from '../../../base/emitter';
import type { Log } from '../../../base/log';
import { verbatim } from '../../../base/phrase';
import { assemble, type Engine } from '../../../engine';
import { profileSchema } from '../../../schema';
import { markRestored } from '../../../features/profile/origin';
import { FRESH, identityTable, ONLY, preferencesTable } from '../../../features/profile/tables';
import { Machine, type Process, type Running } from '../machine';
import { MINUTE, NEVER, type World } from '../world';

/** No stream opens while the router is away, and the log says so. */
const EXPECTED_ERRORS = ['file stream not opened'];

/** Someone whose machine runs the whole engine, and who reaches it only through the API. */
export class Person extends Machine {
  readonly apiEvents = new Emitter<ApiEvent>();
  readonly home: string;
  private engine: Engine | undefined;
  private log!: Log;
  private isRestored = false;

  constructor(world: World, name: string, root: string) {
    super(world, name);
    this.home = join(root, name);
    mkdirSync(this.home);
  }

  get isUp(): boolean {
    return this.app !== undefined && !this.asleep;
  }

  /** It never settles if the process is killed first. */
  async request<M extends Method>(method: M, params: Params<M>): Promise<Reply<Result<M>>> {
    const reply = await dispatch(this.engine!.handlers as never, { method, params }, NEVER, this.log);
    if (reply.ok && !schemas[method].result.safeParse(reply.result).success)
      this.world.violations.push(`${this.name} got a result of ${method} that is not in the contract`);
    return reply as Reply<Result<M>>;
  }

  /** Lets time pass until the answer, which is `undefined` for a refusal or a process that dies meanwhile. */
  async ask<M extends Method>(method: M, params: Params<M>): Promise<Result<M> | undefined> {
    const { app } = this;
    let reply: Reply<Result<M>> | undefined;
    if (this.isUp) void this.request(method, params).then((answer) => (reply = answer));
    await this.world.time.run(5 * MINUTE, () => reply !== undefined || !this.isUp || this.app !== app);
    return reply?.ok ? reply.result : undefined;
  }

  override async quit(): Promise<void> {
    let stopped = false;
    void this.engine!.stop().then(() => (stopped = true));
    if (!(await this.world.time.run(5 * MINUTE, () => stopped || !this.app)))
      this.world.violations.push(`${this.name} does not stop`);
    this.kill();
  }

  /** Takes a backup of a disk at rest. Gives the function that kills the process and restores it for the next start. */
  backUp(): () => void {
    const putBack = this.disk.snapshot();
    return () => {
      this.kill();
      putBack();
      for (const { name, backup } of profileSchema.tables) {
        if (backup === false) Object.assign(this.disk.table(name), { rows: new Map(), byKey: new Map() });
      }
      this.isRestored = true;
    };
  }

  protected override async launch({ store, clock, log, port }: Process): Promise<void> {
    const { dice } = this.world;
    const { name, self, home, mailboxFor } = this;
    if (this.isRestored || !(await store.read((reader) => reader.find(identityTable, ONLY)))) {
      await store.write(async (tx) => {
        if (this.isRestored) return markRestored(tx);
        await tx.insert(identityTable, { keys: self.keys, identity: dice.bytes(32) });
        await tx.insert(preferencesTable, { ...FRESH, name });
      });
    }
    this.isRestored = false;
    const nothing = () => {};
    const reconnect = () => [false, true].forEach((online) => port.setOnline(online));
    const unlimited = { inFlightLimit: Infinity, openExtra: nothing };
    const network = Object.assign(port, unlimited, {
      woke: new Emitter(),
      check: nothing,
      tellOtherHolder: nothing,
      reconnect,
    });
    const connection = {
      changed: new Emitter(),
      handlers: {},
      routerPorts: [],
      get status() {
        const unused = { builtIn: false, builtInAvailable: false, offerBuiltIn: false, samIsOff: false };
        const told = { message: '', phrase: verbatim(''), warnings: [], warningPhrases: [] };
        const setUp = { step: null, steps: [], bridge: '', hops: 0, tunnels: 0, flags: [] };
        return { phase: port.online ? 'online' : 'connecting', ...unused, ...told, ...setUp };
      },
      wake: nothing,
      start: () => port.setOnline(true),
      stop: async () => port.setOnline(false),
    };
    const vault = { protection: 'none', protectionChanged: new Emitter(), replacingKey: false };
    const system = {
      clock,
      random: dice.bytes,
      openNetwork: () => network,
      openConnection: () => connection,
      watchNetwork: () => nothing,
    };
    const options = { dir: join(home, 'profile'), defaultDownloads: join(home, 'downloads'), mailboxFor, log };
    const engine = await assemble(options, { store, vault } as never, system as never);
    engine.events.on((event) => this.apiEvents.emit(event));
    [this.engine, this.log] = [engine, log];
    this.app = { store, port, link: engine } as unknown as Running;
  }

  protected override logged(event: string, error: unknown): void {
    if (!EXPECTED_ERRORS.includes(event)) super.logged(event, error);
  }
}
