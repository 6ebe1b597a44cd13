import { setImmediate } from 'node:timers/promises';
import { makeZip, predictLength } from 'client-zip';
import { hex } from '../../../base';
import { sha256, type Span } from '../../../files';
import type { Item, SharedFiles } from './shared-files';

/** Something that a browser downloads. */
export interface Resource {
  name: string;
  type: string;
  size: number;
  /** Its bytes never change under one tag. */
  tag: string;
  /** Where it begins among all that a share hands out: the files end to end, and then the ZIP. */
  offset: number;
  read(span: Span, signal: AbortSignal): AsyncIterable<Uint8Array>;
}

export function fileResource(files: SharedFiles, { entry, name, size }: Item): Resource {
  return {
    ...{ name, size, type: 'application/octet-stream', tag: files.sumOf(entry) },
    offset: files.plain.manifest.layout.extentOf(entry).start,
    read: (span) => files.read(entry, span),
  };
}

/** An archive holds local times. This one reads the same in every zone. */
const NO_DATE = (): Date => new Date(1980, 0, 1, 12);
/** Folders and empty files need no disk, so nothing else would get a turn among many. */
const PARTS_PER_TURN = 256;

/** The whole share, uncompressed. The same bytes come each time, so a range is made by leaving out what lies before it. */
export function zipResource(files: SharedFiles, name: string): Resource {
  const items = [...files.items.values()];
  const size = Number(
    predictLength(items.map(({ path, size, isFolder }) => (isFolder ? { name: path } : { name: path, size }))),
  );

  function* inputs(): Generator<
    { name: string; lastModified: Date } | { name: string; lastModified: Date; input: AsyncIterable<Buffer> }
  > {
    for (const { entry, path, size, isFolder } of items) {
      const named = { name: path, lastModified: NO_DATE() };
      yield isFolder ? named : { ...named, input: files.read(entry, { start: 0, end: size }) };
    }
  }

  async function* read({ start, end }: Span, signal: AbortSignal): AsyncGenerator<Uint8Array> {
    // Once it has begun, the visitor can no longer be told why it breaks.
    await files.retryFaults();
    const reader = makeZip(inputs()).getReader();
    try {
      for (let position = 0, parts = 1; position < end; parts++) {
        if (parts % PARTS_PER_TURN === 0) await setImmediate();
        signal.throwIfAborted();
        const { value } = await reader.read();
        if (!value) throw new RangeError('The archive is shorter than predicted');
        if (position + value.length > start) yield value.subarray(Math.max(0, start - position), end - position);
        position += value.length;
      }
    } finally {
      // If it has failed, the read has already said so.
      await reader.cancel().catch(() => undefined);
    }
  }

  const { pages, manifest } = files.plain;
  return { name, size, type: 'application/zip', tag: hex(sha256(pages)), offset: manifest.layout.size, read };
}
