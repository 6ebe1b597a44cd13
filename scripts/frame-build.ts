import { appendFileSync, cpSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import react from '@vitejs/plugin-react';
import { build, type Plugin } from 'vite';
import { LICENCES, refuseZod } from './bundling';
import { ROOT } from './setup/paths';

const PDFJS = join(ROOT, 'node_modules', 'pdfjs-dist');

/** What pdf.js asks for by name: the folders that hold it, and which of their files. */
const PDFJS_DATA = {
  cmaps: /\.bcmap$/,
  standard_fonts: /\.(pfb|ttf)$/,
  wasm: /_nowasm_fallback\.js$/,
  'web/images': /^annotation-/,
};

/** Copies that data, and returns the licences that come with it. */
function copyPdfData(to: string): string[] {
  return Object.entries(PDFJS_DATA).flatMap(([folder, wanted]) => {
    const names = readdirSync(join(PDFJS, folder));
    for (const name of names.filter((each) => wanted.test(each)))
      cpSync(join(PDFJS, folder, name), join(to, folder, name));
    return names
      .filter((name) => /^LICENSE(?!.*_(QCMS|QUICKJS)$)/.test(name))
      .map((name) => `## pdfjs-dist - ${folder}/${name}\n\n${readFileSync(join(PDFJS, folder, name), 'utf8')}`);
  });
}

/** Builds the viewers' page into `frame/` of the built page. It is a build of its own, so the two share no file. */
export function buildFrame(pageDir: string, target: string): Plugin {
  const outDir = join(pageDir, 'frame');
  return {
    name: 'build-frame',
    async writeBundle() {
      await build({
        configFile: false,
        root: join(ROOT, 'renderer', 'frame'),
        logLevel: 'warn',
        plugins: [react(), refuseZod],
        build: {
          target,
          outDir,
          emptyOutDir: true,
          license: LICENCES,
          assetsInlineLimit: 0,
          chunkSizeWarningLimit: 2_000,
        },
      });
      const own = join(outDir, LICENCES.fileName);
      const licences = [readFileSync(own, 'utf8'), ...copyPdfData(join(outDir, 'pdfjs'))];
      appendFileSync(join(pageDir, LICENCES.fileName), `\n${licences.join('\n')}`);
      rmSync(own);
    },
  };
}
