export { check, quoted } from './check';
export { dispatch, failure } from './dispatch';
export { EngineHost } from './engine-host';
export { LineSplitter } from './lines';
export { type Lock, MAX_PASSPHRASE_LENGTH, type ProfileEntry } from './lock-contract';
export { FULL_LOCK_NOTICE, IMPORT_NOTICE, KEPT_ORIGINAL_NOTICE, OLD_COPY_WARNING, SCREEN_LOCK_NOTICE } from './notices';
export { type ApiClient, connectApi, ConnectionLost } from './socket-client';
export { MAX_EVENT_BACKLOG_BYTES } from './socket-protocol';
export { serveApi } from './socket-server';
