/** Of messages from one person to another. That is thousands of short ones. */
export const QUOTA_BYTES = 16 * 1024 * 1024;
/** The same for files. */
export const FILE_QUOTA_BYTES = 4 * 1024 ** 3;
export const EXPIRY_DAYS = 30;
export const EXPIRY_MS = EXPIRY_DAYS * 24 * 60 * 60 * 1000;
/** How often a mailbox looks for what has expired. */
export const SWEEP_MS = 60 * 60 * 1000;
/** What is still unconfirmed is left again this often, in case the mailbox has lost it or let it expire. */
export const REDEPOSIT_MS = 12 * 60 * 60 * 1000;
