import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { befriend, User, type RunOptions, type Running } from '../../main/cli/testing/driver';
import { isOver, MIN_SPEED_CAP, type Transfer } from '../../main/features/transfers/contract';
import { chunkSizeFor } from '../../main/files/layout';
import { startTestnet, type TestRouter } from '../../scripts/testnet';
import { RouterConsole } from './router-console';
import { report, wholeNumbers, type Soak } from './soak';
import { describeTree, differences, makeMixedFolder } from './tree';

const PROBE = new URL('served-probe.js', import.meta.url).href;
const MEGABYTES = 3000;
/** i2pd keeps a tunnel for 11 minutes. */
const TUNNEL_SECONDS = 660;
/** The part of the drop that may cross while the first tunnels last. */
const FIRST_SHARE = 0.7;
/** The part that must cross after one fault before the next comes. */
const STEP_SHARE = 0.05;
/** Caps the speed, so that a small drop is not over before its faults. */
const SHORTEST_SECONDS = 60;
/** A restarted peer can be out of reach for two minutes, and a thawed router has to find the network again. */
const STUCK_SECONDS = 360;
/** For each of the three faults: what 48 streams have in flight, and a few seconds that were not yet recorded. */
const MOST_SERVED_AGAIN = 3 * 80e6;
const POLL_MS = 200;
const SHOWN_DIFFERENCES = 20;

/** A user whose `clove serve` notes each chunk that it serves, across restarts. */
class Sender extends User {
  private readonly notes = join(this.home, 'served');

  override start(args: string[], options?: RunOptions): Running {
    const env = { NODE_OPTIONS: `--import ${PROBE}`, CLOVE_SERVED_FILE: this.notes };
    return super.start(args, { ...options, ...(args.includes('serve') && { env }) });
  }

  /** In bytes before compression. What was lost on the way counts too. */
  async served({ id, size }: Transfer): Promise<{ once: number; again: number }> {
    const chunks = (await readFile(this.notes, 'utf8')).split('\n').filter((line) => line.startsWith(id));
    const distinct = new Set(chunks).size;
    return { once: distinct * chunkSizeFor(size), again: (chunks.length - distinct) * chunkSizeFor(size) };
  }
}

/** One drop between two `clove serve` processes on real routers, through all that is meant not to restart it. */
export const files: Soak = {
  usage: '[MEGABYTES [FREEZE_SECONDS]]',
  async run(args) {
    const [megabytes = MEGABYTES, freezeSeconds = TUNNEL_SECONDS] = wholeNumbers(args, 2);
    const net = await startTestnet({ routers: 5 });
    const [alice, bob] = [
      new Sender(net.router(3).sam),
      new User(net.router(4).sam, ['--hops', '1', '--accept-files']),
    ];
    try {
      const source = join(alice.home, 'source');
      const [alices, bobs] = await Promise.all([RouterConsole.open(net.router(3)), RouterConsole.open(net.router(4))]);
      await Promise.all([alice.serve(), bob.serve(), makeMixedFolder(join(source, 'mixed'), megabytes * 1e6)]);
      await befriend(alice, 'Alice', bob, 'Bob');

      const drop = new Ordeal(alice, bob, megabytes * 1e6);
      await drop.start(join(source, 'mixed'));
      if (freezeSeconds >= TUNNEL_SECONDS) await drop.outliveTunnels(alices, bobs);
      else report(`Tunnel replacement is awaited only with a freeze of ${TUNNEL_SECONDS} s or more.`);
      await drop.crash('the sender', alice);
      await drop.crash('the receiver', bob);
      await drop.freezeReceiver(net.router(4), freezeSeconds);
      const failures = await drop.finish();

      const sent = await describeTree(source);
      const wrong = differences(sent, await describeTree(bob.downloads));
      report(`${sent.size} files and folders compared by content and time, ${wrong.length} differ`);
      return [...failures, ...wrong.slice(0, SHOWN_DIFFERENCES)];
    } finally {
      await Promise.all([alice.dispose(), bob.dispose()]);
      await net.stop();
    }
  },
};

class Ordeal {
  private readonly began = performance.now();

  constructor(
    private readonly alice: Sender,
    private readonly bob: User,
    private readonly size: number,
  ) {}

  async start(folder: string): Promise<void> {
    await this.capAt(this.size / SHORTEST_SECONDS);
    await this.alice.json(['send-file', this.bob.address, folder]);
    await this.movesOn('the offer');
  }

  /** Bytes move all the while, slowly enough that some are left for the faults. */
  async outliveTunnels(alices: RouterConsole, bobs: RouterConsole): Promise<void> {
    const tunnels = (): Promise<string[][]> =>
      Promise.all([alices.tunnels(this.alice.address), bobs.tunnels(this.bob.address)]);
    const first = await tunnels();
    if (first.some((side) => side.length === 0)) throw new Error('A router lists no tunnel.');
    await this.capAt((this.size * FIRST_SHARE) / TUNNEL_SECONDS);
    for (let left = first.flat(); left.length > 0;) {
      const { bytes } = await this.received();
      await this.follow((now) => now.bytes > bytes + this.size / 200);
      const now = (await tunnels()).flat();
      left = left.filter((id) => now.includes(id));
    }
    await this.note(`all ${first.flat().length} of the first tunnels have been replaced`);
    await this.capAt(this.size / SHORTEST_SECONDS);
    await this.movesOn('tunnel replacement');
  }

  async crash(who: string, user: User): Promise<void> {
    await this.note(`kill -9 of ${who}`);
    await user.kill();
    await user.serve();
    await this.movesOn('the restart');
  }

  async freezeReceiver(router: TestRouter, seconds: number): Promise<void> {
    await this.note(`the receiver and its router freeze for ${seconds} s`);
    this.bob.server.child.kill('SIGSTOP');
    router.freeze();
    await delay(seconds * 1000);
    router.thaw();
    this.bob.server.child.kill('SIGCONT');
    await this.movesOn('the thaw');
  }

  async finish(): Promise<string[]> {
    const received = await this.follow(({ state }) => state === 'done');
    const sent = await Promise.race([
      this.alice.call('transfers.wait', { id: received.id }),
      delay(STUCK_SECONDS * 1000, undefined, { ref: false }),
    ]);
    await this.note(`done, with ${received.files} files`);
    const { once, again } = await this.alice.served(received);
    report(
      `${again} bytes were served more than once, which is ${((100 * again) / this.size).toFixed(2)}% of the drop`,
    );
    return [
      sent?.state !== 'done' && 'the sender never showed it as done',
      once < this.size && 'the count of served chunks missed some',
      again > Math.min(MOST_SERVED_AGAIN, this.size / 2) && 'too much was fetched again',
    ].filter((failure) => failure !== false);
  }

  /** The step is larger than what buffers hold, so bytes that were already on their way do not pass for a recovery. */
  private async movesOn(since: string): Promise<void> {
    const [{ bytes }, from] = [await this.received(), performance.now()];
    await this.follow((now) => now.bytes >= bytes + this.size * STEP_SHARE);
    await this.note(`${STEP_SHARE * 100}% more within ${Math.round((performance.now() - from) / 1000)} s of ${since}`);
  }

  private async follow(reached: (transfer: Transfer) => boolean): Promise<Transfer> {
    let [most, movedAt] = [0, performance.now()];
    for (;;) {
      const [transfer] = await this.bob.call('transfers.list', {});
      if (transfer && reached(transfer)) return transfer;
      if (transfer && transfer.bytes > most) [most, movedAt] = [transfer.bytes, performance.now()];
      if ((transfer && isOver(transfer.state)) || performance.now() - movedAt > STUCK_SECONDS * 1000) {
        const said = `The sender said:\n${this.alice.server.stderr}\nThe receiver said:\n${this.bob.server.stderr}`;
        throw new Error(`The drop stopped at ${most} bytes, ${transfer?.state}. ${transfer?.problem ?? ''}\n${said}`);
      }
      await delay(POLL_MS);
    }
  }

  private received(): Promise<Transfer> {
    return this.follow(() => true);
  }

  private async capAt(speed: number): Promise<void> {
    await this.bob.call('transfers.configure', { speedCap: Math.max(MIN_SPEED_CAP, Math.round(speed)) });
  }

  private async note(what: string): Promise<void> {
    const transfer = await this.received();
    const { again } = await this.alice.served(transfer);
    const minutes = ((performance.now() - this.began) / 60_000).toFixed(1);
    report(`${minutes} min, ${Math.round(transfer.bytes / 1e6)} MB, ${(again / 1e6).toFixed(1)} MB again: ${what}`);
  }
}
