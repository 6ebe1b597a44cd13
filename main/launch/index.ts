export { ClientError } from './client-error';
export { fileLog } from './file-log';
export {
  addProfileOptions,
  addServeOptions,
  folder,
  ownPath,
  parseServeFlags,
  passphraseOption,
  type ServeFlags,
} from './flags';
export {
  bundledRouterIn,
  configDir,
  defaultDownloadsDir,
  defaultProfileDir,
  type Host,
  thisHost,
  userPath,
} from './paths';
export { listProfiles, profileDirOf } from './profiles';
export { ask, askNew, bounded, profilePassphrase, readPassphraseFile } from './secrets';
export { sharedPath } from './shared-path';
export { readLines, readText } from './text-input';
