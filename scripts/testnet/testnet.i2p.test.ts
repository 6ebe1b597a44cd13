import { spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { existsSync, readFileSync } from 'node:fs';
import { connect } from 'node:net';
import { afterAll, beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest';
import { ROOT } from '../setup';
import { startTestnet, type Testnet } from '.';
import { openSession } from './testing/bare-sam';

const PATIENTLY = { timeout: 120_000, interval: 500 };

/** The kernel's letter for a process: T when suspended, Z when dead but not yet collected. */
function stateOf(pid) {
  try {
    return /\) (\w)/.exec(readFileSync(`/proc/${pid}/stat`, 'utf8'))[1];
  } catch {
    return 'Z';
  }
}

describe('a private network', () => {
  let net: Testnet;
  beforeAll(async () => {
    net = await startTestnet({ delayMs: 5 });
  });
  afterAll(() => net.stop());

  test.concurrent.for([1, 2])('carries a datagram and a stream through %i-hop tunnels', async (hops, { expect }) => {
    const [ann, bob] = await Promise.all([openSession(net.routers[3], hops), openSession(net.routers[4], hops)]);
    await vi.waitFor(() => {
      ann.send(bob.destination, 'hello');
      expect(bob.datagrams).toContain('hello');
    }, PATIENTLY);

    const sent = randomBytes(100_000);
    const accepted = bob.accept();
    (await ann.connect(bob.destination)).write(sent);
    const chunks = [];
    (await accepted).on('data', (chunk) => chunks.push(chunk)).resume();
    await vi.waitFor(() => expect(Buffer.concat(chunks).equals(sent)).toBe(true), PATIENTLY);
    ann.close();
    bob.close();
  });

  test('freezes, stops and starts a router, which keeps its identity', async () => {
    const router = net.routers[4];
    const keys = readFileSync(`${router.dataDir}/router.keys`);
    router.freeze();
    await vi.waitFor(() => expect(stateOf(router.pid)).toBe('T'), PATIENTLY);
    router.thaw();
    await vi.waitFor(() => expect(stateOf(router.pid)).not.toBe('T'), PATIENTLY);

    await router.stop();
    await expect(once(connect(router.samPort, router.samHost), 'connect')).rejects.toThrow('ECONNREFUSED');
    await router.start();
    const socket = connect(router.samPort, router.samHost);
    socket.write('HELLO VERSION\n');
    expect(String(await once(socket, 'data'))).toContain('RESULT=OK');
    socket.destroy();
    expect(readFileSync(`${router.dataDir}/router.keys`)).toEqual(keys);
  });

  test('shares nothing with a second one, which vanishes when its owner is killed', async () => {
    const script = `
      const net = await (await import('./scripts/testnet/index.ts')).startTestnet({ routers: 2 });
      net.routers[1].freeze();
      console.log(JSON.stringify({ netId: net.netId, routers: net.routers.map((r) => [r.pid, r.dataDir, r.sam]) }));`;
    const owner = spawn(process.execPath, ['--import', 'tsx', '--input-type=module', '-e', script], { cwd: ROOT });
    onTestFinished(() => void owner.kill('SIGKILL'));
    const other = JSON.parse(String(await once(owner.stdout, 'data')));
    expect(other.netId).not.toBe(net.netId);
    for (const [pid, , sam] of other.routers) {
      expect(stateOf(pid)).not.toBe('Z');
      expect(net.routers.map((router) => router.sam)).not.toContain(sam);
    }

    const closed = once(owner, 'close');
    owner.kill('SIGKILL');
    // The relay holds the owner's stderr open for as long as it lives.
    await closed;
    await vi.waitFor(() => {
      for (const [pid, dataDir] of other.routers) expect([stateOf(pid), existsSync(dataDir)]).toEqual(['Z', false]);
    }, PATIENTLY);
  });
});
