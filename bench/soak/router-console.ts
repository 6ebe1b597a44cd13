import { once } from 'node:events';
import { readFile, writeFile } from 'node:fs/promises';
import { get, type IncomingMessage } from 'node:http';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { formatSettings, type TestRouter } from '../../scripts/testnet';

/** A test router's web console, which is the only place where i2pd lists the tunnels of one destination. */
export class RouterConsole {
  private constructor(private readonly origin: string) {}

  /** Restarts the router with its console on. */
  static async open(router: TestRouter): Promise<RouterConsole> {
    const port = await freePort(router.samHost);
    const file = join(router.dataDir, 'i2pd.conf');
    const others = (await readFile(file, 'utf8')).replace(/^http\..*\n/gm, '');
    const settings = { 'http.enabled': true, 'http.address': router.samHost, 'http.port': port };
    await writeFile(file, others + formatSettings(settings));
    await router.restart();
    return new RouterConsole(`http://${router.samHost}:${port}`);
  }

  /** The ids of the inbound and outbound tunnels that an address on this router has now. */
  async tunnels(address: string): Promise<string[]> {
    const url = `${this.origin}/?page=local_destination&b32=${address.replace('.b32.i2p', '')}`;
    // Not `fetch`, which writes the Host header in lower case, where i2pd does not find it.
    const response = await new Promise<IncomingMessage>((resolve, reject) => {
      get(url, { agent: false }, resolve).on('error', reject);
    });
    const page = await text(response);
    if (response.statusCode !== 200) throw new Error(`The router's console said: ${page}`);
    return page.match(/\d+(?=:me\b)/g) ?? [];
  }
}

async function freePort(host: string): Promise<number> {
  const server = createServer().listen(0, host);
  await once(server, 'listening');
  const address = server.address();
  await once(server.close(), 'close');
  if (address === null || typeof address === 'string') throw new Error('The system gave no port.');
  return address.port;
}
