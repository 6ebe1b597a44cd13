import { spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';
import { deflateSync } from 'node:zlib';
import { afterAll, describe, expect, onTestFinished, test, vi } from 'vitest';
import { inEnglish } from '../../../locales';
import { applyPlan, partsAt, sizeOf } from '../cleaning-plan';
import { documentCleaner } from './cleaner';
import { type ByteSource, type DocumentCleaning, sourceOf } from './cleaning';
import { LIMITS, MAX_PROCESSES, MIB } from './limits';
import { ownCleaner } from './program';
import { AUTHOR, memo, onePage, pdfOf, streamOf, Workshop } from './testing/programs';

const shop = new Workshop();
afterAll(() => shop.remove());

const never = new AbortController().signal;
const reasonOf = (cleaning: DocumentCleaning) =>
  cleaning.outcome === 'refused' ? inEnglish(cleaning.reason) : cleaning.outcome;
const waitUntil = <T>(condition: () => T) => vi.waitUntil(condition, { timeout: 120_000, interval: 20 });

function isRunning(pid: number) {
  try {
    return !/\) Z /.test(readFileSync(`/proc/${pid}/stat`, 'utf8'));
  } catch {
    return false;
  }
}

function cleanersOf(parent: number) {
  const tasks = readdirSync(`/proc/${parent}/task`);
  const children = tasks.flatMap(
    (task) => readFileSync(`/proc/${parent}/task/${task}/children`, 'utf8').match(/\d+/g) ?? [],
  );
  return children.map(Number).filter((pid) => readFileSync(`/proc/${pid}/cmdline`, 'utf8').includes('child/main.ts'));
}

/** A PDF whose first bytes come at once, and the rest when the test lets them. */
function heldBack(file = memo()) {
  let reads = 0;
  let release!: () => void;
  const released = new Promise<void>((resolve) => (release = resolve));
  const read: ByteSource['read'] = async (position, length) => {
    if (++reads > 1) await released;
    return file.subarray(position, position + length);
  };
  return { size: file.length, read, release, isAsked: () => reads > 1 };
}

/** A program that stands in for the cleaner. */
const running = (code: string) => ({
  node: process.execPath,
  flags: [],
  script: shop.path(shop.write('stand-in.cjs', code)),
});

describe('without a process', () => {
  const clean = documentCleaner({ node: '/nowhere', flags: [], script: '/nowhere' }, { ...LIMITS, bytes: MIB });
  const outcome = async (name: string, file: Buffer | string) =>
    reasonOf(await clean(name, sourceOf(Buffer.from(file)), never));

  test('other kinds of file are told by their content', async () => {
    shop.write('mimetype', 'application/epub+zip');
    shop.write('word/memo.pdf', memo());
    shop.write('META-INF/MANIFEST.MF', 'Manifest-Version: 1.0');
    shop.run('zip -q -0 -r book.epub mimetype word META-INF');
    shop.run('tar -cf memo.tar word/memo.pdf');
    for (const name of ['book.epub', 'memo.tar']) expect(await outcome(name, shop.read(name))).toBe('other');
    for (const text of [
      '',
      'PK',
      'PK\x03\x04',
      'The wide river',
      'It starts with %PDF-1.7',
      '\0\0\0\x10ftypcrx \0\0\0\0',
    ])
      expect(await outcome('notes', text)).toBe('other');
  });

  test('a file that is only named like a document, or is too large, is refused', async () => {
    expect(await outcome('report.PDF', 'Not found')).toContain('is not the kind of file that its name says');
    expect(await outcome('large', Buffer.concat([memo(), Buffer.alloc(MIB)]))).toContain('up to 1 MiB');
  });

  test('nothing passes for clean', async () => {
    expect(await outcome('memo.pdf', memo())).toContain('ended before it was done (ENOENT)');
  });
});

test('a document of any name and of several MiB comes back whole from its process, which then has ended', async () => {
  const noise = randomBytes(3 * MIB);
  const objects = { ...onePage('Large', { catalogue: '/Noise 6 0 R' }), 5: `<</Author(${AUTHOR})>>` };
  const file = pdfOf({ ...objects, 6: streamOf('/Filter/JBIG2Decode', noise) }, '/Info 5 0 R');
  const cleaning = await documentCleaner()('no ending', sourceOf(file), never);
  if (cleaning.outcome !== 'cleaned') throw new Error(reasonOf(cleaning));
  const cleaned = applyPlan(cleaning.plan, file);
  expect([cleaned.includes(noise), cleaned.includes(AUTHOR)]).toEqual([true, false]);
  expect(cleaning.removed.map(inEnglish)).toEqual([`Names: ${AUTHOR}`]);
  expect(cleanersOf(process.pid)).toEqual([]);
});

test('a video of 5 GiB is cleaned without being read', async () => {
  // Its samples come first, then 5 GiB that nothing refers to, then its index.
  const small = shop.read(shop.video('small.mp4'));
  const [samples, index] = [small.indexOf('mdat') - 12, small.lastIndexOf('moov') - 4];
  const gap = 5 * 1024 * MIB;
  const head = Buffer.from(small.subarray(0, index));
  head.write('\0\0\0\x01mdat', samples, 'latin1');
  head.writeBigUInt64BE(BigInt(index + gap - samples), samples + 8);
  let read = 0;
  const source: ByteSource = {
    size: small.length + gap,
    async read(position, length) {
      read += length;
      const data = Buffer.alloc(length, 0xee);
      if (position < index) head.copy(data, 0, position);
      if (position >= index + gap) small.copy(data, 0, position - gap);
      return data;
    },
  };
  const cleaning = await documentCleaner()('long.mp4', source, never);
  if (cleaning.outcome !== 'cleaned') throw new Error(reasonOf(cleaning));
  expect(read).toBeLessThan(MIB);
  const bytesAt = (position: number, length: number) =>
    applyPlan(
      [...partsAt(cleaning.plan, position, length)].map(({ part }) => part),
      head,
    );
  expect(bytesAt(0, index).equals(head)).toBe(true);
  expect(bytesAt(gap - 100, 200).equals(Buffer.alloc(200))).toBe(true);
  const newIndex = bytesAt(index + gap, sizeOf(cleaning.plan) - index - gap).toString('latin1');
  expect(newIndex).toMatch(/^.{4}moov/s);
  expect(newIndex).not.toContain(AUTHOR);
});

test('memory outside the heap counts toward the limit', async () => {
  // MuPDF unpacks this XMP, of 2 GiB, in WebAssembly's memory.
  const runs = deflateSync(Buffer.alloc(32 * MIB, '\x81x', 'latin1'));
  const xmp = streamOf('/Type/Metadata/Filter[/FlateDecode/RunLengthDecode]', runs);
  const bomb = pdfOf({ ...onePage('Small', { catalogue: '/Metadata 5 0 R' }), 5: xmp });
  const clean = documentCleaner(ownCleaner(), { ...LIMITS, memoryBytes: 400 * MIB });
  expect(reasonOf(await clean('a.pdf', sourceOf(memo()), never))).toBe('cleaned');
  expect(reasonOf(await clean('a.pdf', sourceOf(bomb), never))).toContain('more than the limit of 400 MiB of memory');
});

test('a process that never yields is ended at the limit of time', async () => {
  const clean = documentCleaner(running('for (;;);'), { ...LIMITS, seconds: 1 });
  expect(reasonOf(await clean('a.pdf', sourceOf(memo()), never))).toContain('longer than the limit of 1 second.');
});

test('a process that crashes or talks nonsense cleans nothing', async () => {
  const outcome = async (code: string) =>
    reasonOf(await documentCleaner(running(code))('a.pdf', sourceOf(memo()), never));
  expect(await outcome('process.exit(3)')).toContain('ended before it was done (exit 3)');
  expect(await outcome('require("fs").writeSync(3, "nonsense"); for (;;);')).toContain('ended before it was done');
});

test('a failure to read is passed on', async () => {
  const read = vi.fn().mockResolvedValueOnce(memo()).mockRejectedValue(new Error('unplugged'));
  const failing = { size: memo().length, read };
  await expect(documentCleaner()('a.pdf', failing, never)).rejects.toThrow('unplugged');
  expect(cleanersOf(process.pid)).toEqual([]);
});

test('only so many run at once, and an abort ends one that runs or waits', async () => {
  const clean = documentCleaner();
  const jobs = Array.from({ length: MAX_PROCESSES + 2 }, () => {
    const [source, stop] = [heldBack(), new AbortController()];
    return { source, stop, done: clean('a.pdf', source, stop.signal).then(reasonOf, (error) => error) };
  });
  await waitUntil(() => jobs.slice(0, MAX_PROCESSES).every(({ source }) => source.isAsked()));
  expect(cleanersOf(process.pid)).toHaveLength(MAX_PROCESSES);

  const [first, last] = [jobs[0], jobs.at(-1)!];
  last.stop.abort('no longer wanted');
  expect(await last.done).toBe('no longer wanted');
  first.stop.abort('cancelled');
  await waitUntil(() => cleanersOf(process.pid).length < MAX_PROCESSES);
  for (const { source } of jobs) source.release();
  expect(await Promise.all(jobs.slice(0, -1).map(({ done }) => done))).toEqual(['cancelled', 'cleaned', 'cleaned']);
});

test('a process that never yields ends when its parent is killed', async () => {
  const watchdog = JSON.stringify(new URL('./child/watchdog.js', import.meta.url).pathname);
  const busy = running(`
    const worker = new (require('worker_threads').Worker)(${watchdog}, { workerData: { memoryBytes: Infinity } });
    worker.once('message', () => { require('fs').writeFileSync(__filename + '.pid', String(process.pid)); for (;;); });`);
  const code = `
    const { documentCleaner } = await import(${JSON.stringify(new URL('./cleaner.ts', import.meta.url).href)});
    const source = { size: 8, read: async () => Buffer.from('%PDF-1.7') };
    await documentCleaner(${JSON.stringify(busy)})('a.pdf', source, new AbortController().signal);`;
  const parent = spawn(process.execPath, ['--import', 'tsx', '--input-type=module', '-e', code], { stdio: 'inherit' });
  onTestFinished(() => void parent.kill('SIGKILL'));
  const pid = await waitUntil(
    () => readdirSync(shop.dir).includes('stand-in.cjs.pid') && Number(shop.read('stand-in.cjs.pid')),
  );
  onTestFinished(() => void (isRunning(pid) && process.kill(pid, 'SIGKILL')));
  expect(isRunning(pid)).toBe(true);
  parent.kill('SIGKILL');
  await waitUntil(() => !isRunning(pid));
});
