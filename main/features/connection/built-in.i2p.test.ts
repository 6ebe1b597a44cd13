import { randomBytes } from 'node:crypto';
import { readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { builtInRouterFolder, OLD_I2PD_FOLDER } from '../../../scripts/setup';
import { startTestnet, type Testnet } from '../../../scripts/testnet';
import { befriend, until, User } from '../../cli/testing/driver';
import { isAlive, keepPrivate, routerPid } from '../../router/testing/private';
import { startBridge } from '../../sam/testing/bridge';
import { ReleasedUser } from '../../testing/released';

/** Just over what Clove takes for a jump of time. */
const SLEEP_MS = 12_500;

let net: Testnet;
/** A bridge address at which nothing answers. */
let nowhere: string;
const users: User[] = [];

beforeAll(async () => {
  net = await startTestnet();
  const bridge = await startBridge({ dialect: 'i2pd' });
  nowhere = `${bridge.host}:${bridge.port}`;
  await bridge.close();
});

afterAll(async () => {
  await Promise.all(users.map((user) => user.dispose()));
  await net.stop();
});

/** Someone with no router, whose Clove has the i2pd in `folder`. */
class Newcomer extends User {
  constructor(
    private readonly folder: string,
    flags: string[] = [],
  ) {
    super(nowhere, ['--hops', '1', '--accept-files', ...flags]);
    users.push(this);
    keepPrivate(this.profile, net);
  }

  override start(args: string[]) {
    return super.start(args, { env: { CLOVE_I2PD_DIR: this.folder } });
  }

  /** Resolves to the process id of a router that answers, and is not `old`. */
  router(old = 0) {
    return until('a built-in router', async () => {
      const { builtIn, step } = (await this.call('status', {})).connection;
      const pid = routerPid(this.profile);
      return builtIn && step !== 'router' && pid !== old && isAlive(pid) && pid;
    });
  }
}

/** The files of the built-in router that hold an address, in their names or their content. */
function tracesOf({ address }: User, { profile }: User) {
  const [folder, name] = [join(profile, 'router'), address.slice(0, 52)];
  return readdirSync(folder, { recursive: true, withFileTypes: true })
    .map((entry) => ({ entry, path: join(entry.parentPath, entry.name) }))
    .filter(({ entry, path }) => path.includes(name) || (entry.isFile() && readFileSync(path).includes(name)))
    .map(({ path }) => path);
}

/** A friend on one of the network's own routers gets a message from the newcomer, and sends a file back. */
async function converse(newcomer: User, router: number) {
  const friend = new User(net.router(router).sam);
  users.push(friend);
  await friend.serve();
  await Promise.all([newcomer.online(), friend.online()]);
  await befriend(newcomer, 'New', friend, 'Friend');
  await newcomer.json(['send', 'Friend', 'Hello', '--wait']);
  const content = randomBytes(300_000);
  writeFileSync(join(friend.home, 'gift.bin'), content);
  await friend.json(['send-file', 'New', 'gift.bin', '--wait']);
  expect(await friend.json(['history', 'New'])).toMatchObject([{ text: 'Hello' }]);
  const { path } = (await newcomer.call('transfers.list', {})).at(-1);
  expect(readFileSync(path).equals(content)).toBe(true);
  return friend;
}

describe.concurrent('the built-in router', () => {
  test('takes a newcomer from the offer to a first message, and through a sleep', async () => {
    const user = await new Newcomer(builtInRouterFolder()).serve();
    await user.server.prints(/clove router start.*relay other people's/);
    expect(routerPid(user.profile)).toBe(0);
    await user.json(['router', 'start']);
    const friend = await converse(user, 3);

    expect((await user.json(['router', 'test'])).roundTripMs).toBeGreaterThan(0);
    const { connection, router } = await user.json(['status']);
    expect(connection.steps.map(({ state }) => state)).toEqual(['done', 'done', 'done', 'done']);
    expect(router).toMatchObject({ control: 'ok', facts: { dialect: 'i2pd' } });
    expect(router.facts.activePeers).toBeGreaterThan(0);
    expect(router.samples.length).toBeGreaterThan(0);
    expect(statSync(join(user.profile, 'router', 'i2pd.conf')).mode & 0o777).toBe(0o600);
    const { stdout } = await user.run(['doctor']);
    expect(stdout).toMatch(/Router +i2pd 2\./);
    for (const mine of [user.address.slice(0, 8), user.home, '127.0.0.1']) expect(stdout).not.toContain(mine);

    // To its processes, a machine that sleeps is a pause after which the clock has jumped.
    const sleepers = [user.server.child.pid, routerPid(user.profile)];
    for (const pid of sleepers) process.kill(pid, 'SIGSTOP');
    await friend.json(['send', 'New', 'While you slept']).finally(async () => {
      await delay(SLEEP_MS);
      for (const pid of sleepers) process.kill(pid, 'SIGCONT');
    });
    await until('the wake', () => readFileSync(join(user.profile, 'clove.log'), 'utf8').includes('Time jumped'));
    await user.json(['send', 'Friend', 'Awake', '--wait']);
    await until('the missed message', async () => (await user.json(['history', 'Friend'])).length === 3);

    await friend.call('settings.set', { controlAddress: String(net.router(3).controlPort), controlPassword: 'wrong' });
    expect((await friend.json(['status'])).router.control).toBe('password');
    await friend.call('settings.set', { controlPassword: '' });
    expect((await friend.run(['status'])).stdout).toMatch(/Peers +\d+ connected/);
    await friend.stop();
    expect(net.router(3).pid).toBeDefined();
  });

  test("works with Debian 12's i2pd, started by the flag", async () => {
    const user = await new Newcomer(OLD_I2PD_FOLDER, ['--built-in-router']).serve();
    const friend = await converse(user, 4);
    expect((await user.json(['status'])).router.facts).toMatchObject({ dialect: 'i2pd', version: '2.45.1' });
    await user.stop();
    expect(tracesOf(friend, user)).toEqual([]);
  });

  test('loses the contacts that it saved under the first release, and saves none again', async () => {
    const user = new (class extends ReleasedUser {
      override start(args: string[]) {
        return super.start(args, { env: { CLOVE_I2PD_DIR: builtInRouterFolder() } });
      }
    })(nowhere, ['--hops', '1', '--accept-files', '--built-in-router']);
    users.push(user);
    keepPrivate(user.profile, net);
    const before = await converse(await user.serve(), 3);
    await user.stop();
    expect(tracesOf(before, user)).not.toEqual([]);

    user.upgrade();
    await user.serve();
    await user.json(['rename', 'Friend', 'Old friend']);
    const after = await converse(user, 4);
    await user.stop();
    expect([...tracesOf(before, user), ...tracesOf(after, user)]).toEqual([]);
  });

  test('comes back after every kind of end, and never outlives Clove', async () => {
    const user = await new Newcomer(builtInRouterFolder()).serve();
    await user.call('settings.set', { bridge: nowhere });
    await user.call('router.use', { builtIn: true });
    await user.stop();
    // From here on the saved choice decides.
    user.startServe = () => user.start(['--json', 'serve', '--hops', '1']);
    let pid = await (await user.serve()).router();
    const replaced = async () => {
      const old = pid;
      pid = await user.router(old);
      expect(isAlive(old)).toBe(false);
    };

    process.kill(pid, 'SIGKILL');
    await replaced();
    process.kill(pid, 'SIGSTOP');
    await until(
      'the hung router to go',
      async () => (await user.call('router.info', { fresh: true })) && !isAlive(pid),
    );
    await replaced();
    await user.json(['router', 'restart']);
    await replaced();
    await user.json(['settings', 'routerShare', '64']);
    await replaced();
    expect(readFileSync(join(user.profile, 'router', 'i2pd.conf'), 'utf8')).toContain('bandwidth = 64\n');

    await user.kill();
    await until('the router to follow its owner', () => !isAlive(pid));
    await user.serve();
    await replaced();

    const watcher = Number(readFileSync(`/proc/${pid}/task/${pid}/children`, 'utf8'));
    expect(watcher).toBeGreaterThan(0);
    process.kill(watcher, 'SIGKILL');
    await user.kill();
    try {
      expect(isAlive(pid)).toBe(true);
      await user.serve();
      await replaced();
    } catch (error) {
      process.kill(pid, 'SIGKILL');
      throw error;
    }

    await user.online();
    expect((await user.stop()).code).toBe(0);
    expect(isAlive(pid)).toBe(false);
    expect(await user.json(['doctor'])).toMatchObject({ Connection: expect.stringContaining('does not answer') });
  });

  test('names an extra option that i2pd refuses', async () => {
    const user = new Newcomer(builtInRouterFolder(), ['--built-in-router']);
    keepPrivate(user.profile, net, 'no.such.option = 1\n');
    await user.serve();
    await user.server.prints(/refuses an option\. Check router\/extra\.conf/);
    await user.stop();
  });
});
