import { expect, test } from 'vitest';
import { explainUnbuilt } from './install';

const loading = (version: string, file: string) => () =>
  explainUnbuilt(new Error(`/lib/libm.so.6: version \`${version}' not found (required by /node_modules/${file})`));

test('a ready-made sqlite3 that is too new for the system gets the command that compiles it', () => {
  expect(loading('GLIBC_2.38', 'sqlite3/build/Release/node_sqlite3.node')).toThrow(
    /with GLIBC_2\.38.*&& npm_config_build_from_source=true npm rebuild sqlite3/,
  );
});

test('a system that is too old for libsignal is told which glibc it takes', () => {
  expect(loading('GLIBC_2.32', '@signalapp+libsignal-client.node')).toThrow(/too old.*glibc before 2\.34/);
});

test('any other failure is passed on', () => {
  const failure = new Error('something else');
  expect(() => explainUnbuilt(failure)).toThrow(failure);
});
