import { HASH_BYTES, MAX_CHUNK_BYTES, MIN_CHUNK_BYTES } from './layout';
import { MAX_DROP_BYTES, MAX_DROP_ENTRIES } from './limits';
import {
  decodeManifest,
  type Entry,
  hashPages,
  type Manifest,
  MAX_MANIFEST_BYTES,
  summarize,
  type Summary,
} from './manifest';

/** What is known of a drop before its manifest: enough to show it, and to check the manifest as it arrives. */
export interface ManifestDigest extends Summary {
  chunkSize: number;
  manifestSize: number;
  /** The hash of each page of the manifest. */
  pages: Uint8Array;
}

export function digestOf(entries: readonly Entry[], manifest: Buffer, chunkSize: number): ManifestDigest {
  return { ...summarize(entries), chunkSize, manifestSize: manifest.length, pages: hashPages(manifest, chunkSize) };
}

export const pageCount = ({ manifestSize, chunkSize }: ManifestDigest): number => Math.ceil(manifestSize / chunkSize);

/** The manifest's pages and the files' chunks together. */
export const chunkCount = (digest: ManifestDigest): number =>
  pageCount(digest) + Math.ceil(digest.size / digest.chunkSize);

export function isWithinLimits(digest: ManifestDigest): boolean {
  const { size, files, entries, chunkSize, manifestSize } = digest;
  return (
    size <= MAX_DROP_BYTES &&
    files <= entries &&
    entries <= MAX_DROP_ENTRIES &&
    chunkSize >= MIN_CHUNK_BYTES &&
    chunkSize <= MAX_CHUNK_BYTES &&
    manifestSize <= MAX_MANIFEST_BYTES &&
    manifestSize > Math.ceil(size / chunkSize) * HASH_BYTES &&
    digest.pages.length === pageCount(digest) * HASH_BYTES
  );
}

/** The manifest, if it is the one that the digest was made of and says what the digest says. */
export function manifestFor(digest: ManifestDigest, data: Buffer): Manifest | undefined {
  if (data.length !== digest.manifestSize || !hashPages(data, digest.chunkSize).equals(digest.pages)) return undefined;
  const manifest = decodeManifest(data, digest.chunkSize);
  if (!manifest) return undefined;
  const summary = summarize(manifest.entries);
  const fields = ['name', 'kind', 'size', 'files', 'entries'] as const;
  return fields.every((field) => summary[field] === digest[field]) ? manifest : undefined;
}
