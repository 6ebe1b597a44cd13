import type { Phrase } from '../base';
import { phrase } from '../base';
import { EXTRA_FILE, type I2pdOptions } from './config';
import type { Facts } from './facts';

/** i2pd counts itself among the routers that it knows. */
export function knowsNoPeer({ knownPeers }: Facts): boolean {
  return knownPeers !== null && knownPeers <= 1;
}

/**
 * What to say if a router with these extra options starts and knows no peer. Gives `undefined` if they turn reseeding,
 * its search for first peers, off. i2pd takes a file in place of its servers, and does not fall back on them.
 */
export function reseedFailure(extra: I2pdOptions): Phrase | undefined {
  const option = ['reseed.file', 'reseed.zipfile'].find((name) => extra[name]);
  if (option) return phrase('router.reseed.fileFailed', { option, file: EXTRA_FILE });
  return extra['reseed.urls'] === '' ? undefined : phrase('router.reseed.serversFailed', { file: EXTRA_FILE });
}
