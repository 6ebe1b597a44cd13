import { APP_PACKAGES, DESKTOP_PACKAGES, ensurePackages } from './debian';
import { ensureElectron } from './electron';
import { ensureI2pd } from './i2pd';

export { electronFlags, electronPath } from './electron';
export { ensureI2pd, i2pdPath } from './i2pd';
export { APP_ENTRY, CACHE, CLI_ENTRY, OUT, ROOT } from './paths';

/** What it takes to open the window. */
export function setUpApp(): void {
  ensurePackages(APP_PACKAGES);
  ensureElectron();
}

/** What it takes to run every test. */
export function setUpAll(): void {
  ensurePackages([...APP_PACKAGES, ...DESKTOP_PACKAGES]);
  ensureElectron();
  ensureI2pd();
}
