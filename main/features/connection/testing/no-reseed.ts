// Starts the built-in router where it can get no first peers, and prints what the engine says of that.
import { join } from 'node:path';
import { tetheredFolder } from '../../../../scripts/testnet/tether';
import { silentLog } from '../../../base/log';
import { until } from '../../../cli/testing/driver';
import { startEngine } from '../../../engine';
import { assertInNamespace } from '../../../router/testing/namespace';
import { isAlive, keepPrivate, routerPid } from '../../../router/testing/private';
import { ReseedServer } from '../../../router/testing/reseed';

const PATIENCE_MS = 120_000;

assertInNamespace();
delete process.env.I2P_SAM_ADDRESS;

const { signal } = new AbortController();
const folder = tetheredFolder('clove-reseed-');
const dir = join(folder.path, 'profile');
const server = await new ReseedServer().open();
keepPrivate(dir, undefined, `reseed.urls = ${server.url}\n`);

const engine = await startEngine({ dir, defaultDownloads: folder.path, log: silentLog, builtInRouter: true });
const status = async () => (await engine.handlers.status({}, signal)).connection;
async function failure(cause: RegExp) {
  const ask = async () => {
    const connection = await status();
    return cause.test(connection.message) && { ...connection, routerRuns: isAlive(routerPid(dir)) };
  };
  return until(String(cause), ask, PATIENCE_MS);
}

const fromServers = await failure(/could not download/);
const asked = server.requests > 0;
keepPrivate(dir, undefined, 'reseed.file = missing.su3\n');
engine.wake();
const afterWake = (await status()).phase;
const fromFile = await failure(/got no peers/);
await engine.stop();

folder.remove();
process.stdout.write(JSON.stringify({ fromServers, asked, afterWake, fromFile }), () => process.exit(0));
