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
  ['main/sam/a.ts', "import '../store/store';", 'main/store is above main/sam'],
  ['main/base/a.ts', "import type { A } from '../sam/address';", 'main/sam is above main/base'],
  ['main/link/a.ts', "export * from '../chat/a';", 'main/features/chat is above main/link'],
  ['main/features/chat/a.ts', "await import('../engine');", 'main/engine is above main/features/chat'],
  ['main/engine.ts', "type A = import('./api/a').A;", 'main/api is above main/engine'],
  ['main/cli/a.ts', "export { a } from '../desktop/a';", 'main/desktop is above main/cli'],
  ['main/novel/a.ts', "import '../base/log';", 'main/novel has no place'],
  ['main/desktop/a.ts', "import '../../renderer/a';", 'may not import from renderer/'],
  ['main/api/a.ts', "import '../../preload/channels';", 'may not import from preload/'],
  ['main/sam/address.ts', "import 'node:crypto';", 'without node:crypto'],
  ['main/cli/a.ts', "import '../../scripts/setup';", 'may not import from scripts/'],
  ['main/features/chat/a.ts', "import './testing/a';", 'Only tests'],
  ['main/cli/a.ts', "import 'electron/main';", 'may import electron'],
  ['renderer/a.tsx', "import 'electron';", 'may import electron'],
  ['main/features/chat/a.ts', "import 'sqlite3';", 'may import sqlite3'],
  ['main/link/a.ts', "import '@signalapp/libsignal-client';", 'Only main/link/ratchet.ts'],
  ['renderer/a.tsx', "import { a } from '../main/engine';", 'runs in the window'],
  ['preload/a.ts', "import { type A } from '../main/engine';", 'runs in the window'],
  ['renderer/a.tsx', "import 'node:fs';", 'without node:fs'],
  ['main/features/chat/contract.ts', "import 'node:crypto';", 'without node:crypto'],
  ['main/features/chat/contract.ts', "import '../store/store';", 'runs in the window'],
])('%s may not say %s', async ([file, code, reason]) => {
  expect(await complaints(file, code)).toEqual([expect.stringContaining(reason)]);
});

test.for([
  ['main/desktop/a.ts', "import 'electron'; import '../engine'; import '../../resources/a.png?asset';"],
  ['main/desktop/a.ts', "import '../../preload/channels';"],
  ['main/features/chat/a.ts', "import '../transfer/a'; import '../link/a'; import 'node:fs';"],
  ['main/store/a.ts', "import 'sqlite3'; import '../base/log';"],
  ['main/link/ratchet.ts', "import '@signalapp/libsignal-client';"],
  ['main/features/chat/contract.ts', "import 'zod'; import '../base/contract';"],
  [
    'renderer/ui/a.tsx',
    "import type { A } from '../../main/engine'; import '../../main/features/chat/contract'; import './b';",
  ],
  ['preload/a.ts', "import 'electron'; import '../main/base/text';"],
  ['main/sam/a.test.ts', "import '../engine'; import 'sqlite3';"],
  ['main/sam/testing/a.ts', "import '../../engine';"],
])('%s may say %s', async ([file, code]) => {
  expect(await complaints(file, code)).toEqual([]);
});
