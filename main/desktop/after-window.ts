/** The bulk of the main process's code, which is built as a file of its own and loaded once the window exists. */
export { EngineHost, serveApi } from '../api';
export { startOrShow } from './instance';
export { SavedMark } from './profile-mark';
export { openShell } from './shell';
