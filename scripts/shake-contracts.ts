import type { Plugin } from 'vite';

/**
 * The page takes limits and sentences from the contract.ts files, which also build their zod schemas as they load. This
 * tells the bundler that nothing there has a side effect, so the schemas and zod stay out of the page.
 */
export const shakeContracts: Plugin = {
  name: 'shake-contracts',
  transform: {
    filter: { id: /\/main\/(.*\/contract|sam\/address)\.ts$/ },
    handler(code) {
      const values = this.parse(code)
        .body.map((node) => (node.type === 'ExportNamedDeclaration' ? node.declaration : node))
        .flatMap((node) => (node?.type === 'VariableDeclaration' ? node.declarations : []))
        .flatMap(({ init }) => (init && init.type !== 'Literal' ? [init] : []));
      const mark = (text: string, { start, end }: { start: number; end: number }): string =>
        `${text.slice(0, start)}/* @__PURE__ */ (() => (${text.slice(start, end)}))()${text.slice(end)}`;
      return { code: values.reduceRight(mark, code), map: null, moduleSideEffects: false };
    },
  },
  generateBundle(_options, bundle) {
    const modules = Object.values(bundle).flatMap((file) =>
      file.type === 'chunk' ? Object.entries(file.modules) : [],
    );
    if (modules.some(([id, { renderedLength }]) => renderedLength > 0 && id.includes('/node_modules/zod/')))
      this.error('The page uses a zod schema. That slows its start, and zod tries out `eval`, which the page forbids.');
  },
};
