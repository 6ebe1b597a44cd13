import {
  Chore,
  CloveError,
  Emitter,
  type Phrase,
  phrase,
  phraseOf,
  type Random,
  systemCodeOf,
  Tasks,
} from '../../../base';
import { checkFolder, Staging } from '../../../files';
import { Mirror, type Reader, type Store, type Tx } from '../../../store';
import { pickById } from '../by-id';
import { MAX_GETS, MAX_RUNNING_GETS } from '../limits';
import { newId } from '../secrets';
import { type GetRecord, getSlots, getTable } from '../tables';
import { secretIn } from '../urls';
import type { GetProgress, GetSlot, GetState } from './download';
import { nameIn } from './file-download';
import { GetRunner, type RunnerDeps } from './runner';

const REPORT_MS = 500;
const SLOTS: readonly GetSlot[] = ['manifest', 'have', 'marks'];

export interface GetsDeps extends RunnerDeps {
  store: Store;
  random: Random;
}

function causeOf(error: unknown, folder: string): Phrase {
  const code = systemCodeOf(error) ?? '';
  if (error instanceof CloveError || !/^E[A-Z]+$/.test(code)) return phraseOf(error);
  return ['ENOSPC', 'EDQUOT'].includes(code)
    ? phrase('web.diskFull', { folder })
    : phrase('web.diskError', { folder, code });
}

/** Every download from a URL. Those that are running go on after a restart. */
export class Gets {
  /** Emits a download's id. */
  readonly changed = new Emitter<string>();
  private readonly rows = new Mirror(getTable);
  private readonly runners = new Map<string, GetRunner>();
  private readonly tasks: Tasks;
  private readonly reporter: Chore;
  private readonly reported = new Map<string, string>();

  constructor(private readonly deps: GetsDeps) {
    this.tasks = new Tasks(deps.clock, deps.log);
    this.reporter = new Chore(deps.clock, () => this.report());
  }

  load(reader: Reader): Promise<void> {
    return this.rows.load(reader);
  }

  start(): void {
    this.reporter.start();
    this.rows.changed.on(({ key, before, after }) => {
      if (before?.phase !== after?.phase) this.schedule(key);
      this.changed.emit(key);
    });
    this.schedule();
  }

  async stop(): Promise<void> {
    this.reporter.stop();
    await this.tasks.stop();
  }

  all(): GetRecord[] {
    return this.rows.all();
  }

  get(id: string): GetRecord | undefined {
    return this.rows.get(id);
  }

  resolve(given: string): GetRecord {
    return pickById(this.all(), given, 'download');
  }

  progressOf(id: string): GetProgress | undefined {
    return this.runners.get(id)?.progress;
  }

  /** Gives its id. */
  async add(url: URL, folder: string): Promise<string> {
    const { store, clock, random } = this.deps;
    await checkFolder(folder);
    return store.write(async (tx) => {
      const all = this.rows.allWithin(tx);
      const begun = all.find((each) => each.url === url.href && each.folder === folder);
      if (begun) return this.rows.patch(tx, begun.id, { phase: 'running', problem: null }).then(() => begun.id);
      if (all.length >= MAX_GETS) {
        const oldest = all.find((each) => each.url === undefined);
        if (!oldest) throw new CloveError('refused', phrase('web.tooManyGets', { limit: MAX_GETS }));
        await this.rows.delete(tx, oldest.id);
      }
      const { value } = await this.rows.save(tx, {
        ...{ id: newId(random), url: url.href, host: url.hostname, folder, at: clock.wall(), phase: 'running' },
        ...{ name: secretIn(url) === undefined ? nameIn(url) : url.hostname, size: null, files: 0, bytes: 0 },
        ...{ path: null, problem: null, failures: [], failureCount: 0 },
      });
      return value.id;
    });
  }

  async pause(id: string): Promise<void> {
    await this.deps.store.write((tx) => {
      // That lets it through on a full disk, where giving a download up is how room is made.
      tx.scrub();
      return this.whileRunning(tx, id, { phase: 'paused' });
    });
    await this.tasks.settled(id);
  }

  resume(id: string): Promise<void> {
    return this.deps.store.write((tx) => {
      if (this.rows.within(tx, id)?.value.url === undefined) throw new CloveError('refused', phrase('web.getOver'));
      return this.rows.patch(tx, id, { phase: 'running', problem: null });
    });
  }

  /** The partial files go first, so that a kill cannot leave some that nothing names. */
  async remove({ id, folder }: GetRecord): Promise<void> {
    await this.pause(id);
    await new Staging(folder, id).remove().catch((error: unknown) => this.deps.log.error('partial files left', error));
    await this.deps.store.write(async (tx) => {
      await getSlots.erase(tx, this.rows.within(tx, id)?.id ?? -1);
      await this.rows.delete(tx, id);
    });
  }

  /** One that has its turn keeps it. */
  private schedule(changed?: string): void {
    if (changed !== undefined && this.get(changed)?.phase !== 'running') this.tasks.set(changed, undefined);
    const running = this.all().filter(({ phase }) => phase === 'running');
    running.sort((a, b) => Number(this.runners.has(b.id)) - Number(this.runners.has(a.id)));
    for (const [place, record] of running.entries())
      this.tasks.set(
        record.id,
        place < MAX_RUNNING_GETS ? { name: 'get', run: (signal) => this.run(record, signal) } : undefined,
      );
  }

  private async run(first: GetRecord, signal: AbortSignal): Promise<void> {
    const { store, log } = this.deps;
    const { id, url, folder } = first;
    const runner = new GetRunner(this.deps, this.stateOf(first), signal);
    this.runners.set(id, runner);
    this.reporter.runWithin(0);
    try {
      const end = await runner.run(new URL(url ?? ''));
      await new Staging(folder, id).remove().catch((error: unknown) => log.error('partial files left', error));
      await store.write(async (tx) => {
        await getSlots.erase(tx, this.rows.within(tx, id)?.id ?? -1);
        await this.rows.patch(tx, id, { ...end, url: undefined, landing: undefined, validator: undefined });
      });
    } catch (error) {
      signal.throwIfAborted();
      if (!(error instanceof CloveError)) log.error('a download failed', error);
      await store.write((tx) => this.whileRunning(tx, id, { phase: 'failed', problem: causeOf(error, folder) }));
    } finally {
      this.runners.delete(id);
      this.reported.delete(id);
    }
  }

  private stateOf(first: GetRecord): GetState {
    const { rows } = this;
    const { store } = this.deps;
    const { id } = first;
    return {
      get record() {
        return rows.get(id) ?? first;
      },
      read: (slot) => store.read((reader) => getSlots.read(reader, rows.within(reader, id)?.id ?? -1, slot)),
      save: (change, slots = {}) =>
        store.write(async (tx) => {
          const row = rows.within(tx, id);
          if (!row) return;
          for (const slot of SLOTS) if (slots[slot]) await getSlots.write(tx, row.id, slot, slots[slot]);
          await rows.patch(tx, id, change);
        }),
    };
  }

  private async whileRunning(tx: Tx, id: string, change: Partial<GetRecord>): Promise<void> {
    if (this.rows.within(tx, id)?.value.phase === 'running') await this.rows.patch(tx, id, change);
  }

  private report(): void {
    for (const [id, { progress }] of this.runners) {
      const now = JSON.stringify(progress);
      if (now !== this.reported.get(id)) this.changed.emit(id);
      this.reported.set(id, now);
    }
    if (this.runners.size > 0) this.reporter.runAfter(REPORT_MS);
  }
}
