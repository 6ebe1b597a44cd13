import { isBuiltin } from 'node:module';
import { posix, relative, sep } from 'node:path';
import type { Rule } from 'eslint';
import { ROOT } from '../setup/paths';
import { chainTo, resolve } from './import-graph';
import type { Edge } from './import-graph';
import { GUARDED_PACKAGES, MAIN_ORDER, RENDERER_ORDER, STACK } from './order';

/** The names of the IPC channels, which both ends need. */
const IPC_CHANNELS = 'preload/channels';

interface Import extends Edge {
  /** The importing file. */
  file: string;
  /** What a relative specifier names, as it is written: with no extension, and a folder for its index.ts. */
  path: string;
}

const topOf = (path: string): string => path.split('/')[0] ?? '';

/** The folder or lone file that has a place in an order, such as `main/link`, `main/features/chat` or `main/engine`. */
function partOf(path: string): string {
  const depth = path.startsWith('main/features/') ? 3 : 2;
  return path
    .replace(/\.tsx?$/, '')
    .split('/')
    .slice(0, depth)
    .join('/');
}

const isContract = (path: string): boolean => path.replace(/\.ts$/, '') === `${partOf(path)}/contract`;

const runsInWindow = (file: string): boolean => /^(renderer|preload)\//.test(file) || isContract(file);

function checkPackage({ file, specifier, typesOnly }: Import): string | undefined {
  for (const [name, doors] of Object.entries(GUARDED_PACKAGES)) {
    const named = specifier === name || specifier.startsWith(`${name}/`);
    if (named && !doors.some((door) => file.startsWith(door))) return `Only ${doors.join(' and ')} may import ${name}.`;
  }
  return isBuiltin(specifier) && !typesOnly && runsInWindow(file)
    ? `This file runs in the window, without ${specifier}.`
    : undefined;
}

function checkStack({ file, path }: Import): string | undefined {
  const [from, to] = [topOf(file), topOf(path)];
  if (/\/testing(\/|$)/.test(path)) return 'Only tests may import from a testing/ folder.';
  if (to === 'resources' || to === 'package.json' || (path === IPC_CHANNELS && file.startsWith('main/desktop/')))
    return undefined;
  return STACK.indexOf(to) < STACK.indexOf(from) ? `${from}/ may not import from ${to}/.` : undefined;
}

function checkOrder({ file, path }: Import): string | undefined {
  const [top, from, to] = [topOf(file), partOf(file), partOf(path)];
  const order = { main: MAIN_ORDER, renderer: RENDERER_ORDER }[top];
  if (!order || topOf(path) !== top || from === to) return undefined;
  const rowOf = (part: string): number => order.findIndex((row) => row.includes(part.slice(top.length + 1)));
  const unlisted = [from, to].find((part) => rowOf(part) < 0);
  if (unlisted !== undefined) return `${unlisted} has no place in scripts/lint/order.ts.`;
  return rowOf(to) > rowOf(from) ? undefined : `Imports point down, and ${to} is not below ${from}.`;
}

function checkDoor({ file, path }: Import): string | undefined {
  const part = partOf(path);
  if (topOf(path) !== 'main' || part === partOf(file) || path === part || isContract(path)) return undefined;
  return `Other folders import ${part} or ${part}/contract, and nothing else of it.`;
}

function checkWindow({ file, path, target, typesOnly }: Import): string | undefined {
  if (typesOnly || !runsInWindow(file) || topOf(path) !== 'main') return undefined;
  if (topOf(file) !== 'main')
    return isContract(path) ? undefined : `This file runs in the window, so it may import only types from ${path}.`;
  const chain =
    target &&
    chainTo(
      target,
      ({ specifier }) => isBuiltin(specifier),
      (edge) => !edge.typesOnly,
    );
  return chain ? `This file runs in the window, and needs Node by way of ${chain.join(' → ')}.` : undefined;
}

/** The order leaves no cycle between parts, so only one within a part is looked for. */
function checkCycle({ file, target }: Import): string | undefined {
  const isInPart = (path: string | undefined): path is string => path !== undefined && partOf(path) === partOf(file);
  const chain =
    isInPart(target) &&
    chainTo(
      target,
      (edge) => edge.target === file,
      (edge) => isInPart(edge.target),
    );
  return chain ? `This import closes a cycle: ${chain.join(' → ')}.` : undefined;
}

function complaint(found: Import): string | undefined {
  if (!found.specifier.startsWith('.')) return checkPackage(found);
  if (!STACK.includes(topOf(found.file))) return undefined;
  return checkStack(found) ?? checkOrder(found) ?? checkDoor(found) ?? checkWindow(found) ?? checkCycle(found);
}

export const layers: Rule.RuleModule = {
  meta: { type: 'problem', schema: [], docs: { description: 'Hold imports to the order of the architecture' } },
  create(context) {
    const file = relative(ROOT, context.filename).split(sep).join('/');
    const visit = (node: Rule.Node): void => {
      if (!('source' in node) || node.source?.type !== 'Literal' || typeof node.source.value !== 'string') return;
      const typesOnly =
        ('importKind' in node && node.importKind === 'type') ||
        ('exportKind' in node && node.exportKind === 'type') ||
        node.type.startsWith('TS');
      const specifier = node.source.value;
      const path = posix.join(posix.dirname(file), specifier).replace(/\/$/, '');
      const message = complaint({ file, specifier, path, target: resolve(file, specifier), typesOnly });
      if (message) context.report({ node, message });
    };
    return { 'ImportDeclaration, ImportExpression, ExportAllDeclaration, ExportNamedDeclaration, TSImportType': visit };
  },
};
