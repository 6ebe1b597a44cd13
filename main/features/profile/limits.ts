/** Stands for a password that is set. Passwords can be written but not read. */
export const HIDDEN = '********';

/** In KiB a second. It is what i2pd itself takes for no limit. */
export const MAX_ROUTER_SHARE = 1_000_000;
