import { APP_PACKAGES, DESKTOP_PACKAGES, ensurePackages } from './debian';
import { ensureElectron } from './electron';
import { ensureI2pd } from './i2pd';
import { ensureSqlite } from './sqlite';

export { electronFlags, electronPath } from './electron';
export { ensureI2pd, i2pdPath } from './i2pd';
export { APP_ENTRY, CACHE, CLI_ENTRY, OUT, ROOT } from './paths';
export { ensureSqlite } from './sqlite';

/** What it takes to open the window. */
export function setUpApp(): void {
  ensurePackages(APP_PACKAGES);
  ensureSqlite();
  ensureElectron();
}

/** What it takes to run every test. */
export function setUpAll(): void {
  ensurePackages([...APP_PACKAGES, ...DESKTOP_PACKAGES]);
  ensureSqlite();
  ensureElectron();
  ensureI2pd();
}
