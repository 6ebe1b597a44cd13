import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { onTestFinished, vi } from 'vitest';
import { ApiUser } from './caller';
import type { ApiEvent, Method, Params, Result } from '../api/contract';
import { dispatch } from '../api/dispatch';
import { CloveError } from '../base/errors';
import { verbatim } from '../base/phrase';
import { createLog } from '../base/log';
import { startEngine } from '../engine';
import type { Engine, EngineOptions } from '../engine';
import type { Address } from '../sam/address';
import { startBridge } from '../sam/testing/bridge';
import type { BridgeOptions, ScriptedBridge } from '../sam/testing/bridge';

/** Waits for a condition, for as long as the test may run. */
export function until<T>(condition: () => T | Promise<T>, timeout = 60_000) {
  return vi.waitUntil(condition, { timeout, interval: 20 });
}

/** A folder that is deleted when the test ends. */
export async function scratchFolder() {
  const dir = await mkdtemp(join(tmpdir(), 'clove-test-'));
  onTestFinished(() => rm(dir, { recursive: true, force: true }));
  return dir;
}

/** A real engine in this process, on a fresh profile, called through the API's own border. */
export class TestUser extends ApiUser {
  address!: Address;
  readonly events: ApiEvent[] = [];
  readonly logLines: string[] = [];
  readonly dir: string;
  readonly downloads: string;
  engine!: Engine;
  private readonly log = createLog((line) => this.logLines.push(line));
  private calls = new AbortController();

  constructor(
    readonly root: string,
    readonly options: Partial<EngineOptions>,
  ) {
    super();
    this.dir = join(root, 'profile');
    this.downloads = join(root, 'downloads');
  }

  async start() {
    this.calls = new AbortController();
    this.engine = await startEngine({
      dir: this.dir,
      defaultDownloads: this.downloads,
      log: this.log,
      ...this.options,
    });
    this.engine.events.on((event) => this.events.push(event));
    this.address = (await this.call('status', {})).address;
  }

  async stop() {
    this.calls.abort();
    await this.engine?.stop();
  }

  async restart() {
    await this.stop();
    await this.start();
  }

  async call<M extends Method>(method: M, params: Params<M>): Promise<Result<M>> {
    const reply = await dispatch(this.engine.handlers, { method, params }, this.calls.signal, this.log);
    if (!reply.ok) throw new CloveError(reply.error.code, reply.error.phrase ?? verbatim(reply.error.message));
    return reply.result as Result<M>;
  }

  async online(timeout?: number) {
    await until(async () => (await this.call('status', {})).online, timeout);
  }
}

export async function testBridge(options: BridgeOptions = { dialect: 'i2pd' }) {
  const bridge = await startBridge(options);
  onTestFinished(() => bridge.close());
  return bridge;
}

/** `on` is a scripted bridge, or the HOST:PORT of a real router's. The user stops when the test ends. */
export async function startUser(on: ScriptedBridge | string, name: string, options: Partial<EngineOptions> = {}) {
  const where = typeof on === 'string' ? { sam: on } : { sam: `${on.host}:${on.port}`, keyRestMs: 0 };
  const user = new TestUser(await scratchFolder(), { hops: 1, ...where, ...options });
  onTestFinished(() => user.stop());
  await user.start();
  await user.call('profile.setName', { name });
  return user;
}

export async function befriend(a: TestUser, b: TestUser, timeout?: number) {
  await Promise.all([a.online(timeout), b.online(timeout)]);
  await a.call('contacts.add', { address: b.address });
  await b.call('contacts.add', { address: a.address });
  const ready = async (user: TestUser, other: TestUser) => {
    const contact = await user.contact(other);
    return contact?.state === 'accepted' && contact.presence === 'online';
  };
  await until(async () => (await ready(a, b)) && (await ready(b, a)), timeout);
}

/** Two users on one scripted bridge, online and already contacts. */
export async function startPair(options: Partial<EngineOptions> = {}) {
  const bridge = await testBridge();
  const [alice, bob] = [await startUser(bridge, 'Alice', options), await startUser(bridge, 'Bob', options)];
  await befriend(alice, bob);
  return { bridge, alice, bob };
}
