// The part of the soak `first-start` that runs in the network namespace. A check that fails throws.
import assert from 'node:assert/strict';
import { randomBytes } from 'node:crypto';
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { befriend, type Running, type RunOptions, until, User } from '../../main/cli/testing/driver';
import { assertInNamespace } from '../../main/router/testing/namespace';
import { ReseedServer, ReseedSigner } from '../../main/router/testing/reseed';
import { i2pdPath } from '../../scripts/setup';
import { formatSettings, isolationSettings, type RouterSettings } from '../../scripts/testnet/config';
import { tetheredFolder } from '../../scripts/testnet/tether';
import { report } from './soak';
import { startSsu2Network } from './ssu2-network';

const FILE_BYTES = 4 * 1024 * 1024;

assertInNamespace();
const began = performance.now();
const note = (text: string): void =>
  report(`${((performance.now() - began) / 1000).toFixed(0).padStart(4)} s  ${text}`);

const folder = tetheredFolder('clove-first-start-');
const signer = new ReseedSigner();
const server = await new ReseedServer().open();
const net = await startSsu2Network(folder.path);
const list = signer.sign(net.routerInfos);

// An i2pd that trusts our signer and no other.
const bundle = join(folder.path, 'bundle');
mkdirSync(join(bundle, 'certificates', 'reseed'), { recursive: true });
writeFileSync(join(bundle, 'certificates', 'reseed', 'ours.crt'), signer.certificate);
writeFileSync(join(bundle, 'i2pd'), '#!/bin/sh\nexec "$REAL_I2PD" "$@"\n', { mode: 0o755 });

/** Someone whose built-in router has never run, and has been handed no peer. Nothing listens on their bridge's port. */
class Newcomer extends User {
  readonly routerDir = join(this.profile, 'router');

  constructor(settings: RouterSettings) {
    super('127.0.0.1:7656', ['--hops', '1', '--accept-files', '--built-in-router']);
    mkdirSync(this.routerDir, { recursive: true, mode: 0o700 });
    const extra = { ...isolationSettings(net.netId), 'ssu2.enabled': true, ...settings };
    writeFileSync(join(this.routerDir, 'extra.conf'), formatSettings(extra));
  }

  override start(args: string[], options?: RunOptions): Running {
    return super.start(args, { ...options, env: { CLOVE_I2PD_DIR: bundle, REAL_I2PD: i2pdPath() } });
  }

  async isTold(cause: RegExp): Promise<void> {
    await until(String(cause), async () => cause.test((await this.call('status', {})).connection.message));
  }
}

async function fromServer(user: Newcomer): Promise<void> {
  await user.isTold(/could not download its first list of peers/);
  assert.ok(server.requests > 0);
  note('server: it is down, and the status says so');
  server.list = list;
  await user.online();
  note('server: it is back, and the router, on SSU2 alone, went online with no help');
}

async function fromFile(user: Newcomer): Promise<void> {
  await user.isTold(/got no peers from reseed\.file/);
  note('file: one that a stranger signed is refused, and the status says so');
  writeFileSync(join(user.routerDir, 'peers.su3'), list);
  await user.call('connection.reconnect', {});
  await user.online();
  note('file: with the right one the router, on both transports, went online');
}

async function sendBoth(from: User, to: User, fromName: string, toName: string): Promise<void> {
  const content = randomBytes(FILE_BYTES);
  writeFileSync(join(from.home, `${fromName}-${toName}.bin`), content);
  await from.json(['send', toName, 'Hello', '--wait']);
  await from.json(['send-file', toName, `${fromName}-${toName}.bin`, '--wait']);
  assert.ok(readFileSync(join(to.downloads, `${fromName}-${toName}.bin`)).equals(content));
  note(`a message and a file went from ${fromName} to ${toName}`);
}

const ann = new Newcomer({ address4: '127.101.0.1', 'reseed.urls': server.url, 'ntcp2.enabled': false });
const bob = new Newcomer({ address4: '127.102.0.1', 'reseed.file': 'peers.su3' });
const cat = new User(net.sam, ['--hops', '1', '--accept-files']);
try {
  writeFileSync(join(bob.routerDir, 'peers.su3'), new ReseedSigner().sign(net.routerInfos));
  await Promise.all([ann.serve().then(fromServer), bob.serve().then(fromFile), cat.serve().then(() => cat.online())]);
  await befriend(ann, 'Ann', bob, 'Bob');
  await befriend(ann, 'Ann', cat, 'Cat');
  await sendBoth(ann, bob, 'Ann', 'Bob');
  await sendBoth(cat, ann, 'Cat', 'Ann');

  // i2pd saves its peers once a minute, and not when it stops.
  const saved = (): string[] => readdirSync(join(ann.routerDir, 'netDb'), { recursive: true, encoding: 'utf8' });
  await until(
    'the peers to be saved',
    () => saved().filter((name) => name.endsWith('.dat')).length >= net.routerInfos.length,
  );
  await ann.stop();
  assert.doesNotMatch(readFileSync(join(ann.routerDir, 'router.info'), 'latin1'), /NTCP/);
  const keysOf = new Set(readdirSync(join(ann.routerDir, 'destinations')).map((name) => name.slice(0, 52)));
  assert.deepEqual([...keysOf], [ann.address.slice(0, 52)]);
  server.list = undefined;
  await ann.serve();
  await ann.online();
  note('a second start went online with the server down');
} finally {
  await Promise.all([ann, bob, cat].map((user) => user.dispose()));
  await net.stop();
  server.close();
  folder.remove();
}
