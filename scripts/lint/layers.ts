import { isBuiltin } from 'node:module';
import { posix, relative, sep } from 'node:path';
import type { Rule } from 'eslint';
import { ROOT } from '../setup/paths';

/** The parts of main/, top first. A part may import its own row and the rows below it. */
const LAYERS = [
  ['desktop'],
  ['cli'],
  ['launch'],
  ['api'],
  ['engine'],
  ['messaging'],
  ['features'],
  ['chunks'],
  ['files'],
  ['media'],
  ['streams'],
  ['link'],
  ['store'],
  ['router'],
  ['sam'],
  ['base'],
];

/** Packages that are each kept behind one door, and the paths that may import them. */
const GUARDED_PACKAGES = {
  electron: ['main/desktop/', 'preload/'],
  sqlite3: ['main/store/'],
  '@signalapp/libsignal-client': ['main/link/ratchet.ts'],
};

/** Besides the contract.ts files. Of main/, each may load only the others. */
const PURE_MODULES = [
  'main/base/text',
  'main/base/errors',
  'main/base/emitter',
  'main/features/chat/fold',
  'main/features/chat/unread',
  'main/features/groups/names',
  'main/sam/address',
  'main/media/formats',
];

/** The names of the IPC channels, which both ends need. */
const IPC_CHANNELS = 'preload/channels';

interface Import {
  /** The importing file, from the root of the checkout. */
  file: string;
  specifier: string;
  /** Only `import type` and `export type` count: `import { type A }` still loads the module. */
  typesOnly: boolean;
}

/** Whether a module of main/ is safe to run in the window: it needs neither Node nor the engine. */
function isPure(path: string): boolean {
  const name = path.replace(/\.[jt]s$/, '');
  return /^main\/.*\/contract$/.test(name) || PURE_MODULES.includes(name);
}

function runsInWindow(file: string): boolean {
  return /^(renderer|preload)\//.test(file) || isPure(file);
}

function partOf(path: string): string {
  return path.split('/')[1]?.replace(/\.[jt]s$/, '') ?? '';
}

function checkPackage({ file, specifier, typesOnly }: Import): string | undefined {
  for (const [name, doors] of Object.entries(GUARDED_PACKAGES)) {
    const named = specifier === name || specifier.startsWith(`${name}/`);
    if (named && !doors.some((door) => file.startsWith(door))) return `Only ${doors.join(' and ')} may import ${name}.`;
  }
  if (isBuiltin(specifier) && !typesOnly && runsInWindow(file))
    return `This file runs in the window, without ${specifier}.`;
  return undefined;
}

function checkLayers(file: string, target: string): string | undefined {
  const [from, to] = [partOf(file), partOf(target)];
  const rowOf = (part: string): number => LAYERS.findIndex((row) => row.includes(part));
  const unlisted = [from, to].find((part) => rowOf(part) < 0);
  if (unlisted !== undefined) return `main/${unlisted} has no place in the layers of scripts/lint/layers.ts.`;
  return rowOf(to) < rowOf(from) ? `Imports point down, and main/${to} is above main/${from}.` : undefined;
}

function checkPath({ file, specifier, typesOnly }: Import): string | undefined {
  const target = posix.join(posix.dirname(file), specifier);
  const [from = '', to = ''] = [file, target].map((path) => path.split('/')[0]);
  const stack = ['renderer', 'preload', 'main'];
  if (!stack.includes(from)) return undefined;
  if (/\/testing(\/|$)/.test(target)) return 'Only tests may import from a testing/ folder.';
  if (to === 'locales' || to === 'resources' || to === 'package.json') return undefined;
  if (target === IPC_CHANNELS && file.startsWith('main/desktop/')) return undefined;
  if (stack.indexOf(to) < stack.indexOf(from)) return `${from}/ may not import from ${to}/.`;
  const leavesWindow = (from !== to || from === 'main') && runsInWindow(file) && !isPure(target);
  if (leavesWindow && !typesOnly) {
    return `This file runs in the window, so it may import only types from ${target}. The modules that may load there are the contract.ts files and ${PURE_MODULES.join(', ')}.`;
  }
  return from === 'main' ? checkLayers(file, target) : undefined;
}

export const layers: Rule.RuleModule = {
  meta: { type: 'problem', schema: [], docs: { description: 'Hold imports to the layers of the architecture' } },
  create(context) {
    const file = relative(ROOT, context.filename).split(sep).join('/');
    const visit = (node: Rule.Node): void => {
      if (!('source' in node) || node.source?.type !== 'Literal' || typeof node.source.value !== 'string') return;
      const typesOnly =
        ('importKind' in node && node.importKind === 'type') ||
        ('exportKind' in node && node.exportKind === 'type') ||
        node.type.startsWith('TS');
      const found = { file, specifier: node.source.value, typesOnly };
      const message = found.specifier.startsWith('.') ? checkPath(found) : checkPackage(found);
      if (message) context.report({ node, message });
    };
    return { 'ImportDeclaration, ImportExpression, ExportAllDeclaration, ExportNamedDeclaration, TSImportType': visit };
  },
};
