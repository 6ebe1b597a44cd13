export { startMailboxFiles } from './files/files';
export { mailboxApi } from './handlers';
export { Mailboxes } from './mailboxes';
export { mailboxTables } from './tables';
