import { ESLint } from 'eslint';
import tseslint from 'typescript-eslint';
import { expect, test } from 'vitest';
import { ROOT } from '../setup';

// The project's own configuration, less the type information that made-up files cannot have.
const eslint = new ESLint({ cwd: ROOT, overrideConfig: tseslint.configs.disableTypeChecked });

async function complaints(filePath, code) {
  const [{ messages }] = await eslint.lintText(code, { filePath });
  return messages.filter(({ ruleId, fatal }) => fatal || ruleId === 'clove/layers').map(({ message }) => message);
}

test.for([
  ['main/sam/a.ts', "import '../store';", 'main/store is not below main/sam'],
  ['main/base/a.ts', "import type { A } from '../sam';", 'main/sam is not below main/base'],
  ['main/link/a.ts', "export * from '../features/chat';", 'main/features/chat is not below main/link'],
  ['main/features/chat/a.ts', "await import('../../engine');", 'main/engine is not below main/features/chat'],
  ['main/features/chat/a.ts', "import type { A } from '../groups/contract';", 'main/features/groups is not below'],
  ['main/engine.ts', "type A = import('./api').A;", 'main/api is not below main/engine'],
  ['main/cli/a.ts', "export { a } from '../desktop/contract';", 'main/desktop is not below main/cli'],
  ['main/desktop/a.ts', "import '../cli';", 'main/cli is not below main/desktop'],
  ['renderer/ui/a.tsx', "import type { A } from '../shell/App';", 'renderer/shell is not below renderer/ui'],
  ['main/novel/a.ts', "import '../base';", 'main/novel has no place'],
  ['main/features/chat/a.ts', "import type { A } from '../../link/peer';", 'nothing else of it'],
  ['renderer/ui/a.tsx', "import type { A } from '../../main/features/chat/tables';", 'nothing else of it'],
  ['main/link/wire.ts', "import type { Link } from './link';", 'closes a cycle: main/link/link.ts → main/link/wire.ts'],
  ['main/desktop/a.ts', "import '../../renderer/a';", 'may not import from renderer/'],
  ['main/api/a.ts', "import '../../preload/channels';", 'may not import from preload/'],
  ['locales/a.ts', "import '../main/base';", 'may not import from main/'],
  ['main/cli/a.ts', "import '../../scripts/setup';", 'may not import from scripts/'],
  ['main/features/chat/a.ts', "import './testing/a';", 'Only tests'],
  ['main/cli/a.ts', "import 'electron/main';", 'may import electron'],
  ['renderer/a.tsx', "import 'electron';", 'may import electron'],
  ['main/features/chat/a.ts', "import 'sqlite3';", 'may import sqlite3'],
  ['main/link/a.ts', "import '@signalapp/libsignal-client';", 'Only main/link/ratchet.ts'],
  ['renderer/a.tsx', "import { a } from '../main/features/chat';", 'runs in the window'],
  ['preload/a.ts', "import { type A } from '../main/engine';", 'runs in the window'],
  ['renderer/a.tsx', "import 'node:fs';", 'without node:fs'],
  ['main/features/chat/contract.ts', "import 'node:crypto';", 'without node:crypto'],
  ['main/features/chat/contract.ts', "import '../../store';", 'needs Node by way of main/store/index.ts'],
])('%s may not say %s', async ([file, code, reason]) => {
  expect(await complaints(file, code)).toEqual([expect.stringContaining(reason)]);
});

test.for([
  ['main/desktop/a.ts', "import 'electron'; import '../engine'; import '../../resources/a.png?asset';"],
  ['main/desktop/a.ts', "import '../../preload/channels';"],
  ['main/features/chat/a.ts', "import '../people'; import '../../link'; import './tables'; import 'node:fs';"],
  ['main/store/a.ts', "import 'sqlite3'; import '../base';"],
  ['main/link/ratchet.ts', "import '@signalapp/libsignal-client';"],
  [
    'main/features/chat/contract.ts',
    "import 'zod'; import '../../base/contract'; import type { A } from '../../store';",
  ],
  [
    'renderer/shell/a.tsx',
    "import type { A } from '../../main/engine'; import '../../main/features/chat/contract'; import '../ui/b';",
  ],
  ['preload/a.ts', "import 'electron'; import '../main/base/contract';"],
  ['main/sam/a.test.ts', "import '../engine'; import 'sqlite3';"],
  ['main/sam/testing/a.ts', "import '../../engine';"],
])('%s may say %s', async ([file, code]) => {
  expect(await complaints(file, code)).toEqual([]);
});
