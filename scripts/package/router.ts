import { cpSync, existsSync, mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { CACHE } from '../setup';
import { downloadI2pd } from '../setup/i2pd';
import { createWhole, outputOf, run, say, ScriptError } from '../setup/programs';

const DEBIAN_ROUTER = join(CACHE, 'bundled-router');
/** It holds the licence of libgcc and libstdc++. */
const LICENCE_PACKAGE = 'gcc-14-base';
/** Debian's copyright files point to these for the full texts. */
const COMMON_LICENCES = ['Apache-2.0', 'GPL-2', 'GPL-3', 'LGPL-2.1'];

/** Fills `folder` with an executable `i2pd`, `certificates/` and licences: those of `given`, or else Debian's. */
export function stageRouter(folder: string, given: string | undefined): void {
  const source = given ?? debianRouter();
  const program = process.platform === 'win32' ? 'i2pd.exe' : 'i2pd';
  const missing = [program, 'certificates/reseed', 'LICENSE'].filter((part) => !existsSync(join(source, part)));
  if (missing.length > 0) throw new ScriptError(`The router's folder ${source} lacks ${missing.join(' and ')}.`);
  cpSync(source, folder, { recursive: true, dereference: true });
  if (outputOf(join(folder, program), ['--version']) === undefined) {
    throw new ScriptError(`The i2pd from ${source} does not run once it is copied. It must bring its own libraries.`);
  }
}

function debianRouter(): string {
  if (process.platform !== 'linux') {
    throw new ScriptError('Name a folder with i2pd, its certificates and its LICENSE: npm run package -- --router DIR');
  }
  if (existsSync(DEBIAN_ROUTER)) return DEBIAN_ROUTER;
  say("Fetching Debian 13's i2pd for the package");
  createWhole(DEBIAN_ROUTER, (scratch) => {
    const [tree, router] = [join(scratch, 'tree'), join(scratch, 'router')];
    const { debs, loader } = downloadI2pd(scratch, [LICENCE_PACKAGE]);
    for (const deb of debs) run('dpkg-deb', ['--extract', deb, tree]);
    copyProgram(tree, join(tree, 'usr', 'lib', loader), router);
    cpSync(join(tree, 'usr/share/i2pd/certificates'), join(router, 'certificates'), { recursive: true });
    copyLicences(tree, debs, router);
    return router;
  });
  return DEBIAN_ROUTER;
}

/** Takes only the libraries that i2pd links to. Its own C library and loader let it run on an older system. */
function copyProgram(tree: string, loader: string, router: string): void {
  const program = join(tree, 'usr/bin/i2pd');
  const listing = outputOf(loader, ['--library-path', join(loader, '..'), '--list', program]);
  const libraries = [...(listing ?? '').matchAll(/=> (.+) \(0x/g)].map((match) => match[1] ?? '');
  if (libraries.length === 0 || libraries.some((path) => !path.startsWith(tree))) {
    throw new ScriptError(`Debian's i2pd needs a library that was not fetched with it:\n${listing ?? ''}`);
  }
  for (const path of [program, loader, ...libraries]) {
    cpSync(path, join(router, 'lib', basename(path)), { dereference: true });
  }
  const launcher = [
    '#!/bin/sh',
    'lib="${0%/*}/lib"',
    `exec "$lib/${basename(loader)}" --library-path "$lib" "$lib/i2pd" "$@"`,
  ];
  writeFileSync(join(router, 'i2pd'), `${launcher.join('\n')}\n`, { mode: 0o755 });
}

function copyLicences(tree: string, debs: string[], router: string): void {
  const [docs, licences] = [join(tree, 'usr/share/doc'), join(router, 'licenses')];
  mkdirSync(licences);
  cpSync(join(docs, 'i2pd', 'copyright'), join(router, 'LICENSE'));
  for (const name of readdirSync(docs).filter((each) => each !== 'i2pd')) {
    cpSync(join(docs, name, 'copyright'), join(licences, name));
  }
  for (const name of COMMON_LICENCES) cpSync(join('/usr/share/common-licenses', name), join(licences, name));
  const format = '${Package} ${Version}, from the source package ${source:Package} ${source:Version}\n';
  const origins = debs.map((deb) => outputOf('dpkg-deb', ['--show', '--showformat', format, deb]) ?? '');
  writeFileSync(
    join(licences, 'SOURCES'),
    `i2pd and its libraries are unchanged files from these packages of Debian 13.\n\n${origins.join('')}`,
  );
}
