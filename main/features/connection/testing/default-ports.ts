// Plays routers on their default ports, and prints what an engine with no settings makes of them.
import { once } from 'node:events';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { tetheredFolder } from '../../../../scripts/testnet/tether';
import { silentLog } from '../../../base/log';
import { until } from '../../../cli/testing/driver';
import { type Engine, startEngine } from '../../../engine';
import { assertInNamespace } from '../../../router/testing/namespace';
import { keepPrivate } from '../../../router/testing/private';
import { ScriptedControl } from '../../../router/testing/scripted-control';
import { startBridge } from '../../../sam/testing/bridge';
import type { ConnectionStatus } from '../contract';

const PATIENCE_MS = 60_000;

assertInNamespace();
delete process.env.I2P_SAM_ADDRESS;

const { signal } = new AbortController();
const folder = tetheredFolder('clove-ports-');
const dir = join(folder.path, 'profile');
keepPrivate(dir);

const start = (builtInRouter: boolean) =>
  startEngine({ dir, defaultDownloads: folder.path, log: silentLog, keyRestMs: 0, builtInRouter });
const info = async (engine: Engine) => engine.handlers['router.info']({ fresh: true }, signal);
async function reach(engine: Engine, what: string, holds: (connection: ConnectionStatus) => boolean) {
  const ask = async () => {
    const { connection } = await engine.handlers.status({}, signal);
    return holds(connection) && connection;
  };
  return until(what, ask, PATIENCE_MS);
}

let engine = await start(false);
const nothing = await reach(engine, 'no router', ({ phase }) => phase === 'failed');
const java = await new ScriptedControl('http').open(7657);
const javaWithoutSam = await reach(engine, 'the console', ({ samIsOff }) => samIsOff);
await info(engine);
const javaControl = await info(engine);
await java.close();
await startBridge({ dialect: 'i2pd', port: 7656 });
const running = await reach(engine, 'the bridge', ({ phase }) => phase === 'online');
await engine.stop();

engine = await start(true);
const flagBesideRouter = await reach(engine, 'the bridge again', ({ phase }) => phase === 'online');
// The rest of an installed i2pd's ports: its proxies, console and I2PControl.
for (const port of [4444, 4447, 7070, 7650]) {
  await once(createServer((socket) => socket.destroy()).listen(port, '127.0.0.1'), 'listening');
}
await engine.handlers['router.use']({ builtIn: true }, signal);
await reach(engine, "the built-in router's bridge", ({ builtIn, step }) => builtIn && step !== 'router');
const builtInBesideRouter = await info(engine);
await engine.stop();

folder.remove();
const seen = { nothing, javaWithoutSam, javaControl, running, flagBesideRouter, builtInBesideRouter };
process.stdout.write(JSON.stringify(seen), () => process.exit(0));
