import { files } from './soak/files';
import { firstStart } from './soak/first-start';
import { flood } from './soak/flood';
import { limits } from './soak/limits';
import { newerI2pd } from './soak/newer-i2pd';
import { crowd, groups, mailbox, seeds, users } from './soak/seeds';
import { report, UsageError, type Soak } from './soak/soak';
import { talk } from './soak/talk';

/** With no name, they run in this order. */
const SOAKS = new Map<string, Soak>(
  Object.entries({
    seeds,
    mailbox,
    groups,
    crowd,
    users,
    flood,
    talk,
    limits,
    files,
    'first-start': firstStart,
    'newer-i2pd': newerI2pd,
  }),
);

function choose([name, ...args]: string[]): [name: string, soak: Soak, args: string[]][] {
  if (name === undefined) return [...SOAKS].map(([each, soak]) => [each, soak, []]);
  const soak = SOAKS.get(name);
  if (!soak) throw new UsageError(`There is no soak "${name}".`);
  return [[name, soak, args]];
}

/** A soak that breaks down has failed, and those after it still run. */
async function passes(name: string, soak: Soak, args: string[]): Promise<boolean> {
  report(`== ${name}`);
  const failures = await soak.run(args).catch((error: unknown) => {
    if (error instanceof UsageError) throw error;
    return [error instanceof Error ? (error.stack ?? error.message) : String(error)];
  });
  for (const failure of failures) report(`FAILED: ${failure}`);
  report(`== ${name}: ${failures.length === 0 ? 'passed' : 'FAILED'}`);
  return failures.length === 0;
}

try {
  for (const [name, soak, args] of choose(process.argv.slice(2))) {
    if (!(await passes(name, soak, args))) process.exitCode = 1;
  }
} catch (error) {
  if (!(error instanceof UsageError)) throw error;
  const lines = [...SOAKS].map(([name, { usage }]) => `  npm run soak -- ${name} ${usage}`.trimEnd());
  console.error([`${error.message} Use \`npm run soak\` for all of them, or one of:`, ...lines].join('\n'));
  process.exitCode = 2;
}
