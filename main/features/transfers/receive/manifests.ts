import { until } from '../../../base';
import { ManifestJob } from '../../../chunks';
import type { Manifest } from '../../../files';
import { manifestFor } from '../../../files';
import type { Adapters } from '../adapter';
import type { TransferRecords } from '../records';
import { hasEnded } from '../state';
import type { StoredOffer, TransferRecord } from '../tables';
import { refuse } from './quotas';

/** Manifests from the store or else from the sender, in one pull however many wait for it. */
export class Manifests {
  private readonly pulls = new Map<string, { stop: AbortController; result: Promise<Manifest | undefined> }>();
  /** Browsing asks for a list page by page, and must not read and check all of it for each. */
  private latest: { id: string; manifest: WeakRef<Manifest> } | undefined;

  constructor(
    private readonly records: TransferRecords,
    private readonly adapters: Adapters,
  ) {}

  async saved({ id, offer }: TransferRecord): Promise<Manifest | undefined> {
    const held = this.latest?.id === id ? this.latest.manifest.deref() : undefined;
    if (held) return held;
    const data = await this.records.read(id, 'manifest');
    const manifest = offer && data && manifestFor(offer, data);
    if (manifest) this.latest = { id, manifest: new WeakRef(manifest) };
    return manifest;
  }

  /** Gives `undefined` if the transfer ends first, as it does when the manifest turns out false. */
  async get(record: TransferRecord, signal: AbortSignal): Promise<Manifest | undefined> {
    const { id, offer } = record;
    const saved = this.pulls.has(id) ? undefined : await this.saved(record);
    const current = this.records.get(id);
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

  private async pull(record: TransferRecord, offer: StoredOffer, signal: AbortSignal): Promise<Manifest | undefined> {
    const job = new ManifestJob(offer);
    const pull = this.adapters.of(record).pull(record, offer, job);
    try {
      await until(job.finished, signal);
    } catch (error) {
      if (signal.aborted) return undefined;
      throw error;
    } finally {
      pull.stop();
    }
    const manifest = manifestFor(offer, job.data);
    await this.records.edit(record.id, (draft) =>
      manifest ? draft.write('manifest', job.data) : refuse(draft, 'manifest'),
    );
    return manifest;
  }
}
