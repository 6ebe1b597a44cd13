import type { Plugin } from 'vite';

/** The only packages that a build loads from `node_modules`. All others are bundled into it. */
export const NATIVE_MODULES = ['sqlite3', '@signalapp/libsignal-client'];

/** What the process that cleans documents is built on. */
export const CLEANER_MODULES = ['mupdf', 'fflate', 'saxes'];

/** Each bundle is accompanied by the licences of the packages in it. */
export const LICENCES = { fileName: 'licenses.md' };

/** Schemas would slow the page's start, and zod tries out `eval`, which the page forbids. */
export const refuseZod: Plugin = {
  name: 'refuse-zod',
  generateBundle(_options, bundle) {
    const modules = Object.values(bundle).flatMap((file) =>
      file.type === 'chunk' ? Object.entries(file.modules) : [],
    );
    if (modules.some(([id, { renderedLength }]) => renderedLength > 0 && id.includes('/node_modules/zod/')))
      this.error(
        'The page holds zod. Put what it takes from a contract.ts in a file with no schema, and re-export it.',
      );
  },
};
