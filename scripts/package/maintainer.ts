import { ROOT } from '../setup';
import { outputOf } from '../setup/programs';

/** Whoever builds a package maintains it. With no user in git's settings it is the project, which has no address. */
export function maintainer(): { name: string; email: string } {
  const setting = (key: string): string => outputOf('git', ['config', key], { cwd: ROOT })?.trim() ?? '';
  return { name: setting('user.name') || 'The Clove project', email: setting('user.email') };
}
