import { existsSync, readFileSync, statSync } from 'node:fs';
import { join, posix } from 'node:path';
import ts from 'typescript';
import { ROOT } from '../setup/paths';

/** All paths here are from the root of the checkout. */
export interface Edge {
  specifier: string;
  /** The source file that a relative specifier names. */
  target: string | undefined;
  /** Only `import type` and `export type` count: `import { type A }` still loads the module. */
  typesOnly: boolean;
}

const known = new Map<string, { changedAt: number; edges: Edge[] }>();

export function resolve(file: string, specifier: string): string | undefined {
  if (!specifier.startsWith('.')) return undefined;
  const path = posix.join(posix.dirname(file), specifier);
  return ['.ts', '.tsx', '/index.ts'].map((end) => path + end).find((each) => existsSync(join(ROOT, each)));
}

function edgesOf(file: string): Edge[] {
  const path = join(ROOT, file);
  const changedAt = statSync(path).mtimeMs;
  const cached = known.get(file);
  if (cached?.changedAt === changedAt) return cached.edges;
  const text = readFileSync(path, 'utf8');
  const edges = ts.preProcessFile(text).importedFiles.map(({ fileName: specifier, pos }) => ({
    specifier,
    target: resolve(file, specifier),
    typesOnly: /\b(import|export) type [^;]*$/.test(text.slice(Math.max(0, text.lastIndexOf(';', pos)), pos)),
  }));
  known.set(file, { changedAt, edges });
  return edges;
}

/** The shortest chain of files from `start` to an import that is `sought`, along the imports that `count`. */
export function chainTo(
  start: string,
  sought: (edge: Edge) => boolean,
  count: (edge: Edge) => boolean,
): string[] | undefined {
  const chains = new Map([[start, [start]]]);
  for (const [file, chain] of chains) {
    for (const edge of edgesOf(file).filter(count)) {
      if (sought(edge)) return [...chain, edge.target ?? edge.specifier];
      if (edge.target && !chains.has(edge.target)) chains.set(edge.target, [...chain, edge.target]);
    }
  }
  return undefined;
}
