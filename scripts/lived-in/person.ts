import { mkdir, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { schemas, type Method, type Params, type Result } from '../../main/api/contract';
import { dispatch } from '../../main/api/dispatch';
import { silentLog } from '../../main/base/log';
import { EngineHost } from '../../main/api/engine-host';

const POLL_MS = 20;
/** A step takes a moment on the scripted bridge. Past this, something is wrong. */
const STEP_LIMIT_MS = 120_000;

export async function until(goal: string, reached: () => Promise<boolean>): Promise<void> {
  const deadline = performance.now() + STEP_LIMIT_MS;
  while (!(await reached())) {
    if (performance.now() > deadline) throw new Error(`This did not happen: ${goal}`);
    await sleep(POLL_MS);
  }
}

export interface Role {
  /** The private keys of the address that they are to have. */
  keys?: string;
  mailboxFor?: string;
}

/** Someone with a real engine in this process, who acts only through its API. */
export class Person {
  address = '';

  private constructor(
    readonly name: string,
    private readonly home: string,
    private readonly host: EngineHost,
  ) {}

  /** The profile is `home`/profile, and the downloads go to `home`/Downloads. */
  static async start(name: string, home: string, sam: string, { keys, mailboxFor }: Role = {}): Promise<Person> {
    const places = { dir: join(home, 'profile'), defaultDownloads: join(home, 'Downloads') };
    const options = { ...places, sam, mailboxFor, hops: 1, keyRestMs: 0, placeholder: true, log: silentLog };
    const person = new Person(name, home, await EngineHost.start(options));
    if (keys !== undefined) await person.call('keys.import', { text: keys });
    person.address = (await person.call('profile.setName', { name })).address;
    await until(`${name} is online`, async () => (await person.call('status', {})).online);
    return person;
  }

  async call<M extends Method>(method: M, params: Params<M>): Promise<Result<M>> {
    const reply = await dispatch(this.host.handlers, { method, params }, new AbortController().signal, silentLog);
    if (!reply.ok) throw new Error(`${this.name}, ${method}: ${reply.error.message}`);
    return schemas[method].result.parse(reply.result);
  }

  async befriend(other: Person): Promise<void> {
    await this.call('contacts.add', { address: other.address });
    await other.call('contacts.add', { address: this.address });
    await Promise.all([this.sees(other, 'accepted'), other.sees(this, 'accepted')]);
  }

  sees(other: Person, wanted: string): Promise<void> {
    return until(`${this.name} has ${other.name} as ${wanted}`, async () =>
      (await this.call('contacts.list', {})).some(
        ({ address, state }) => address === other.address && state === wanted,
      ),
    );
  }

  /** Resolves to the id of the last text, once they are all delivered. */
  async say(chat: string, ...texts: string[]): Promise<string> {
    const id = (await this.call('chat.sendMany', { chat, texts })).at(-1)?.id ?? '';
    await this.call('chat.waitDelivered', { chat, id });
    return id;
  }

  hasInGroup(group: string, wanted: string): Promise<void> {
    return until(`${this.name} is ${wanted} in a group`, async () =>
      (await this.call('groups.list', {})).some(({ id, state }) => id === group && state === wanted),
    );
  }

  hasTransfer(transfer: string, wanted: string): Promise<void> {
    return until(`${this.name} has a transfer that is ${wanted}`, async () =>
      (await this.call('transfers.list', {})).some(({ id, state }) => id === transfer && state === wanted),
    );
  }

  /** Resolves to the path of a new file among this person's documents. */
  async write(name: string, content: string | Uint8Array): Promise<string> {
    const path = join(this.home, 'Documents', name);
    await mkdir(dirname(path), { recursive: true });
    await writeFile(path, content);
    return path;
  }

  /** Resolves to the transfer's id, once the other has the offer. */
  async offer(to: Person, path: string): Promise<string> {
    const { id } = await this.call('transfers.send', { chat: to.address, paths: [path] });
    await to.hasTransfer(id, 'offered');
    return id;
  }

  stop(): Promise<void> {
    return this.host.stop();
  }
}
