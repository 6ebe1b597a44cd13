import {
  APP_PACKAGES,
  DESKTOP_PACKAGES,
  DOCUMENT_TEST_PACKAGES,
  ensurePackages,
  INSTALL_TEST_PACKAGES,
  ROUTER_TEST_PACKAGES,
} from './debian';
import { ensureOldI2pd } from './built-in-router';
import { ensureElectron } from './electron';
import { ensureI2pd } from './i2pd';
import { ensureSqlite } from './sqlite';

export { electronFlags, electronPath } from './electron';
export { ensureI2pd, i2pdPath } from './i2pd';
export { builtInRouterFolder, ensureNewerI2pd, ensureOldI2pd, OLD_I2PD_FOLDER } from './built-in-router';
export { APP_ENTRY, CACHE, CLI_ENTRY, OUT, ROOT } from './paths';
export { releasedCommand } from './released';
export { ensureSqlite } from './sqlite';

/** What it takes to open the window. */
export function setUpApp(): void {
  ensurePackages(APP_PACKAGES);
  ensureSqlite();
  ensureElectron();
}

/** What it takes to run every test. */
export function setUpAll(): void {
  ensurePackages(
    [APP_PACKAGES, DESKTOP_PACKAGES, INSTALL_TEST_PACKAGES, ROUTER_TEST_PACKAGES, DOCUMENT_TEST_PACKAGES].flat(),
  );
  ensureSqlite();
  ensureElectron();
  ensureI2pd();
  ensureOldI2pd();
}
