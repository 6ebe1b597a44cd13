import type { Context } from '../context';
import { manifestFor, type Offer } from '../frames';
import type { Manifest } from '../../../files/manifest';
import { hasEnded } from '../records';
import type { TransferRecord } from '../tables';
import { until } from '../tasks';
import { ManifestJob } from '../../../chunks/jobs';
import { refuse } from './quotas';

/** Manifests from the store or else from the sender, in one pull however many wait for it. */
export class Manifests {
  private readonly pulls = new Map<string, { stop: AbortController; result: Promise<Manifest | undefined> }>();
  /** Browsing asks for a list page by page, and must not read and check all of it for each. */
  private latest: { id: string; manifest: WeakRef<Manifest> } | undefined;

  constructor(private readonly context: Context) {}

  async saved({ id, offer }: TransferRecord): Promise<Manifest | undefined> {
    const held = this.latest?.id === id ? this.latest.manifest.deref() : undefined;
    if (held) return held;
    const data = await this.context.records.read(id, 'manifest');
    const manifest = offer && data && manifestFor(offer, data);
    if (manifest) this.latest = { id, manifest: new WeakRef(manifest) };
    return manifest;
  }

  /** Gives `undefined` if the transfer ends first, as it does when the manifest turns out false. */
  async get(record: TransferRecord, signal: AbortSignal): Promise<Manifest | undefined> {
    const { id, offer } = record;
    const saved = this.pulls.has(id) ? undefined : await this.saved(record);
    const current = this.context.records.get(id);
    signal.throwIfAborted();
    if (saved || !offer || !current || hasEnded(current)) return saved;
    let pull = this.pulls.get(id);
    if (!pull) {
      const stop = new AbortController();
      pull = { stop, result: this.pull(record, offer, stop.signal).finally(() => this.pulls.delete(id)) };
      this.pulls.set(id, pull);
    }
    return until(pull.result, signal);
  }

  abandon(id: string): void {
    this.pulls.get(id)?.stop.abort();
  }

  private async pull(record: TransferRecord, offer: Offer, signal: AbortSignal): Promise<Manifest | undefined> {
    const { relays, groupDrops, records } = this.context;
    const { id, peer } = record;
    const job = new ManifestJob(offer);
    const pull = groupDrops.pull(record, offer, job) ?? relays.pull(job, peer);
    try {
      await until(job.finished, signal);
    } catch (error) {
      if (signal.aborted) return undefined;
      throw error;
    } finally {
      pull.release();
    }
    const manifest = manifestFor(offer, job.data);
    await records.edit(id, async (draft) => {
      if (manifest) await draft.write('manifest', job.data);
      else if (!hasEnded(draft.record)) await refuse(draft, 'manifest');
    });
    return manifest;
  }
}
