import { closeSync, openSync, readdirSync, readSync } from 'node:fs';
import { join } from 'node:path';
import { outputOf, ScriptError } from '../setup/programs';

/** The GCC release that brought each version of libstdc++'s symbols. Every system with our glibc has the first. */
const GCC_OF_GLIBCXX = Object.entries({
  '3.4.29': '11',
  '3.4.30': '12',
  '3.4.31': '13',
  '3.4.32': '13.2',
  '3.4.33': '14',
  '3.4.34': '15',
});
/** A binary with packed relocations asks for this version by name. */
const NAMED_GLIBC: Partial<Record<string, string>> = { ABI_DT_RELR: '2.36' };

const byVersion = (a: string, b: string): number => a.localeCompare(b, 'en', { numeric: true });

function isElf(path: string): boolean {
  const [file, start] = [openSync(path, 'r'), Buffer.alloc(4)];
  readSync(file, start);
  closeSync(file);
  return start.toString('latin1') === '\x7fELF';
}

/** The Linux programs and libraries under `folder`. */
export function binariesIn(folder: string): string[] {
  return readdirSync(folder, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map((entry) => join(entry.parentPath, entry.name))
    .filter(isElf);
}

/** The oldest glibc, and the oldest GCC's libstdc++, that have every version of a symbol that these binaries ask for. */
export function librariesNeeded(binaries: string[]): { glibc: string; libstdcxx: string } {
  const listing = outputOf('readelf', ['--version-info', '--wide', ...binaries], {
    env: { ...process.env, LC_ALL: 'C' },
  });
  if (listing === undefined) throw new ScriptError('readelf could not read the binaries. It is part of binutils.');
  const asked = (library: string): string[] =>
    [...listing.matchAll(new RegExp(`Name: ${library}_(\\S+) +Flags: none`, 'g'))].map(([, version = '']) => version);
  const newest = (versions: string[]): string => versions.sort(byVersion).at(-1) ?? '0';
  const glibc = newest(asked('GLIBC').map((version) => NAMED_GLIBC[version] ?? version));
  const glibcxx = newest(asked('GLIBCXX'));
  const libstdcxx = GCC_OF_GLIBCXX.find(([version]) => byVersion(version, glibcxx) >= 0)?.[1];
  if (libstdcxx === undefined || !/^\d/.test(glibc)) {
    throw new ScriptError(`Add GLIBC_${glibc} or GLIBCXX_${glibcxx} to scripts/package/libraries.ts.`);
  }
  return { glibc, libstdcxx };
}
