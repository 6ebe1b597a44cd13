import { spawn, type ChildProcessWithoutNullStreams } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { ApiUser } from '../../testing/caller';
import type { ApiEvent, Method, Params, Result } from '../../api/contract';
import { connectApi, type ApiClient } from '../../api/socket-client';
import { builtCommand } from './build';

const POLL_MS = 50;
/** Under the limit for a test on real routers, so that a wait fails first and says what it was for. */
const PATIENCE_MS = 360_000;

export interface RunOptions {
  /** Written to stdin, which is then closed. With `null` it stays open. */
  input?: string | Uint8Array | null;
  cwd?: string;
  env?: NodeJS.ProcessEnv;
  /** The script to run, if not today's build. */
  command?: string;
}

export interface Outcome {
  code: number | null;
  stdout: string;
  stderr: string;
}

/** Asks until the answer is truthy, and gives that answer. */
export async function until<T>(what: string, ask: () => T | Promise<T>, ms = PATIENCE_MS): Promise<NonNullable<T>> {
  for (const deadline = Date.now() + ms; Date.now() < deadline; await delay(POLL_MS)) {
    const answer = await ask();
    if (answer) return answer;
  }
  throw new Error(`Gave up waiting for ${what}.`);
}

/** The built `clove` command as a child process. */
export class Running {
  readonly child: ChildProcessWithoutNullStreams;
  readonly ended: Promise<Outcome>;
  stdout = '';
  stderr = '';
  over = false;

  constructor(args: string[], { input = '', cwd, env, command = builtCommand() }: RunOptions = {}) {
    this.child = spawn(process.execPath, [command, ...args], { cwd, env: { ...process.env, ...env } });
    this.child.stdout.setEncoding('utf8').on('data', (text) => (this.stdout += text));
    this.child.stderr.setEncoding('utf8').on('data', (text) => (this.stderr += text));
    // A command that fails early does not read its input.
    this.child.stdin.on('error', () => undefined);
    if (input !== null) this.child.stdin.end(input);
    this.ended = new Promise((resolve) => {
      this.child.on('close', (code) => {
        this.over = true;
        resolve({ code, stdout: this.stdout, stderr: this.stderr });
      });
    });
  }

  /** The whole lines that `watch` has printed. */
  get events(): ApiEvent[] {
    return this.stdout
      .split('\n')
      .slice(0, -1)
      .map((line) => JSON.parse(line));
  }

  /** Waits for a match in stdout or stderr, and fails at once if the command ends without one. */
  async prints(pattern: RegExp): Promise<void> {
    await until(String(pattern), () => {
      const found = pattern.test(this.stdout) || pattern.test(this.stderr);
      if (!found && this.over) throw new Error(`The command ended without ${pattern}. It said:\n${this.stderr}`);
      return found;
    });
  }

  signal(name: NodeJS.Signals): Promise<Outcome> {
    this.child.kill(name);
    return this.ended;
  }
}

export function clove(args: string[], options?: RunOptions): Promise<Outcome> {
  return new Running(args, options).ended;
}

export type Caller = Pick<ApiClient, 'call' | 'close'>;

/** One person at the command line, with a profile, a downloads folder and a router. Always `dispose` of it. */
export class User extends ApiUser {
  /** A folder for the test's own files. */
  readonly home = mkdtempSync(join(tmpdir(), 'clove-user-'));
  readonly profile = join(this.home, 'profile');
  readonly downloads = join(this.home, 'downloads');
  /** The latest `serve`. */
  server!: Running;
  address = '';
  private api: Caller | undefined;
  private readonly started: Running[] = [];

  /** `sam` is HOST:PORT. `flags` are further flags of `serve`. */
  constructor(
    readonly sam: string,
    readonly flags: string[] = ['--hops', '1'],
  ) {
    super();
  }

  /** Starts a command on this profile, without waiting for it. */
  start(args: string[], options?: RunOptions): Running {
    const running = new Running(['--profile', this.profile, ...args], { cwd: this.home, ...options });
    this.started.push(running);
    return running;
  }

  run(args: string[], options?: RunOptions): Promise<Outcome> {
    return this.start(args, options).ended;
  }

  /** Runs a command with `--json`, and gives its value or throws its complaint. */
  async json<T>(args: string[], options?: RunOptions): Promise<T> {
    const { code, stdout, stderr } = await this.run(['--json', ...args], options);
    if (code !== 0) throw new Error(`clove ${args[0]} ended with ${code}: ${stderr}`);
    return JSON.parse(stdout);
  }

  /** Asks the instance directly. For polling, this is far cheaper than a command. */
  call<M extends Method>(method: M, params: Params<M>): Promise<Result<M>> {
    if (!this.api) throw new Error('This user has not started `serve`.');
    return this.api.call(method, params);
  }

  /** Starts `serve` and does not wait, for tests in which it should fail. */
  startServe(): Running {
    return this.start(['--json', 'serve', '--sam', this.sam, '--downloads', this.downloads, ...this.flags]);
  }

  /** Resolves once commands work, which is before it is online. After `kill` or `stop`, this is the restart. */
  async serve(): Promise<this> {
    this.server = this.startServe();
    await this.server.prints(/"ready":true/);
    this.api?.close();
    this.api = await this.connect();
    this.address = (await this.call('status', {})).address;
    return this;
  }

  protected connect(): Promise<Caller> {
    return connectApi(this.profile);
  }

  async online(): Promise<void> {
    await until('the user to be online', async () => (await this.call('status', {})).online);
  }

  /** Resolves once no later event can be missed. */
  async watch(): Promise<Running> {
    const watcher = this.start(['watch']);
    await watcher.prints(/\n/);
    return watcher;
  }

  stop(): Promise<Outcome> {
    return this.server.signal('SIGTERM');
  }

  kill(): Promise<Outcome> {
    return this.server.signal('SIGKILL');
  }

  async dispose(): Promise<void> {
    this.api?.close();
    await Promise.all(this.started.map((running) => running.signal('SIGKILL')));
    rmSync(this.home, { recursive: true, force: true });
  }
}

/** Makes two serving users contacts, who know each other by these names. */
export async function befriend(first: User, firstName: string, second: User, secondName: string): Promise<void> {
  const stateOf = async (user: User, other: User) =>
    (await user.call('contacts.list', {})).find(({ address }) => address === other.address)?.state;
  await first.json(['add', second.address, '--name', secondName]);
  await until('the request', async () => (await stateOf(second, first)) === 'pending');
  await second.json(['add', first.address, '--name', firstName]);
  await until('the acceptance', async () => (await stateOf(first, second)) === 'accepted');
}
