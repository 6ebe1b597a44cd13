import { join } from 'node:path';
import react from '@vitejs/plugin-react';
import { defineConfig } from 'electron-vite';
import type { Plugin } from 'vite';
import { LICENCES, NATIVE_MODULES, refuseZod } from './scripts/bundling';
import { buildFrame } from './scripts/frame-build';
import { OUT, ROOT } from './scripts/setup/paths';

// The targets are those of Electron 41, the oldest that Clove runs on.
const NODE = 'node24';
const CHROME = 'chrome146';

/** Mediabunny writes its version into each voice note, which would tell the version of the sender's Clove. */
const hideMuxerVersion: Plugin = {
  name: 'hide-muxer-version',
  load: {
    filter: { id: /\/mediabunny\/.*\/version\.js$/ },
    handler: () => "export const VERSION = ''; export const VERSIONED_NAME = '';",
  },
};

export default defineConfig({
  main: {
    build: {
      target: NODE,
      outDir: join(OUT, 'main'),
      externalizeDeps: false,
      license: LICENCES,
      rolldownOptions: {
        external: NATIVE_MODULES,
        input: { index: join(ROOT, 'main/desktop/main.ts') },
        output: { format: 'es', entryFileNames: '[name].js', chunkFileNames: '[name]-[hash].js' },
      },
    },
  },
  preload: {
    build: {
      target: NODE,
      outDir: join(OUT, 'preload'),
      // A sandboxed preload is one CommonJS file that can load no package but electron.
      externalizeDeps: false,
      rolldownOptions: {
        input: { index: join(ROOT, 'preload/index.ts') },
        output: { format: 'cjs', entryFileNames: '[name].cjs' },
      },
    },
  },
  renderer: {
    root: join(ROOT, 'renderer'),
    plugins: [react(), refuseZod, hideMuxerVersion, buildFrame(join(OUT, 'renderer'), CHROME)],
    build: {
      target: CHROME,
      outDir: join(OUT, 'renderer'),
      emptyOutDir: true,
      minify: true,
      license: LICENCES,
      // Assets stay files, so the content security policy need not allow data: addresses for them.
      assetsInlineLimit: 0,
      // The page loads from disk, where the size of one file costs little.
      chunkSizeWarningLimit: 2_000,
      rolldownOptions: { input: join(ROOT, 'renderer/index.html') },
    },
  },
});
