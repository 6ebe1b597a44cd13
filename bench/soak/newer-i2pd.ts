import { join } from 'node:path';
import { ensureNewerI2pd, ROOT } from '../../scripts/setup';
import { attend, outputOf } from '../../scripts/setup/programs';
import { report, type Soak } from './soak';

/** The router tests, with a newer i2pd as every member of the private networks and as the built-in router. */
export const newerI2pd: Soak = {
  usage: '[VITEST_ARGS]',
  async run(args) {
    const program = ensureNewerI2pd();
    report(outputOf(program, ['--version'])?.split('\n')[0] ?? program);
    const vitest = [join(ROOT, 'node_modules/vitest/vitest.mjs'), 'run', '--project', 'routers', ...args];
    const code = await attend(process.execPath, vitest, { env: { ...process.env, CLOVE_TEST_I2PD: program } });
    return code === 0 ? [] : ['the router tests, as reported above'];
  },
};
