import { inNamespace } from '../../main/router/testing/namespace';
import { attend } from '../../scripts/setup/programs';
import { type Soak, wholeNumbers } from './soak';

/** The built-in router's first start, from a reseed server and from a file, where there is no way out. */
export const firstStart: Soak = {
  usage: '',
  async run(args) {
    wholeNumbers(args, 0);
    const code = await attend(...inNamespace('bench/soak/first-start-inside.ts'));
    return code === 0 ? [] : ['a first start, as reported above'];
  },
};
