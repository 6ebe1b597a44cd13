import type { ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, mkdirSync, openSync, readFileSync, writeFileSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { formatSettings, type RouterSettings } from './config';
import { LOCALHOST, type Site } from './layout';
import { hasExited, spawnTethered, terminate } from './tether';

/** A start takes about a second. The rest is room for a loaded machine. */
const START_TIMEOUT_MS = 90_000;
const POLL_MS = 50;
const LOG_TAIL_CHARS = 2_000;

async function accepts(port: number): Promise<boolean> {
  const socket = connect(port, LOCALHOST);
  const connected = await once(socket, 'connect').then(
    () => true,
    () => false,
  );
  socket.destroy();
  return connected;
}

/** One i2pd process. It keeps its identity and ports across restarts. */
export class TestRouter {
  readonly samHost = LOCALHOST;
  readonly samPort: number;
  /** `host:port`, as `--sam` takes it. */
  readonly sam: string;
  /** I2PControl, over HTTPS on `samHost`, with the default password. */
  readonly controlPort: number;
  /** The URL of its HTTP proxy, if the network has given it one. */
  readonly proxy: string;
  readonly logFile: string;
  private child: ChildProcess | undefined;

  constructor(
    private readonly program: string,
    readonly dataDir: string,
    site: Site,
    settings: RouterSettings,
  ) {
    this.samPort = site.samPort;
    this.sam = `${this.samHost}:${this.samPort}`;
    this.controlPort = site.controlPort;
    this.proxy = `http://${LOCALHOST}:${site.proxyPort}`;
    this.logFile = join(dataDir, 'log');
    mkdirSync(join(dataDir, 'tunnels.d'), { recursive: true });
    writeFileSync(join(dataDir, 'i2pd.conf'), formatSettings(settings));
    writeFileSync(join(dataDir, 'tunnels.conf'), '');
  }

  /** The process id, while it runs. */
  get pid(): number | undefined {
    return this.child && !hasExited(this.child) ? this.child.pid : undefined;
  }

  /** Resolves once SAM and I2PControl accept connections. */
  async start(): Promise<void> {
    const child = this.child && !hasExited(this.child) ? this.child : this.spawn();
    this.child = child;
    const deadline = performance.now() + START_TIMEOUT_MS;
    while (!(await accepts(this.samPort)) || !(await accepts(this.controlPort))) {
      if (hasExited(child) || performance.now() > deadline) {
        await this.kill();
        const log = readFileSync(this.logFile, 'utf8').slice(-LOG_TAIL_CHARS);
        throw new Error(`The router for ${this.sam} did not start. Its log ends:\n${log}`);
      }
      await sleep(POLL_MS);
    }
  }

  async stop(): Promise<void> {
    if (this.child) await terminate(this.child);
  }

  /** Ends it as a crash would, with nothing saved. */
  async kill(): Promise<void> {
    if (this.child) await terminate(this.child, 'SIGKILL');
  }

  async restart(): Promise<void> {
    await this.stop();
    await this.start();
  }

  /** Suspends the process: its sockets stay open and nothing answers. */
  freeze(): void {
    this.child?.kill('SIGSTOP');
  }

  thaw(): void {
    this.child?.kill('SIGCONT');
  }

  private spawn(): ChildProcess {
    // Naming every file keeps it from reading those of a router installed on this system.
    const files = { datadir: '.', conf: 'i2pd.conf', tunconf: 'tunnels.conf', tunnelsdir: 'tunnels.d' };
    const args = Object.entries(files).map(([flag, path]) => `--${flag}=${join(this.dataDir, path)}`);
    const log = openSync(this.logFile, 'a');
    try {
      return spawnTethered(this.program, args, log);
    } finally {
      closeSync(log);
    }
  }
}
