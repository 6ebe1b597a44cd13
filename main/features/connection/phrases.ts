import type { Phrase } from '../../base/contract';
import { phrase } from '../../base/contract';

/** Shown before the built-in router is first started, wherever that is asked for. */
export const JOIN_NOTICE = phrase('connection.joinNotice');

export const STEPS = ['router', 'tunnels', 'published', 'reachable'] as const;
export type StepName = (typeof STEPS)[number];

export const STEP_TITLES: Record<StepName, Phrase> = {
  router: phrase('connection.step.router'),
  tunnels: phrase('connection.step.tunnels'),
  published: phrase('connection.step.published'),
  reachable: phrase('connection.step.reachable'),
};

export function describeHops(hops: number): Phrase {
  if (hops === 0) return phrase('connection.hops.none');
  if (hops === 1) return phrase('connection.hops.one');
  if (hops === 2) return phrase('connection.hops.two');
  if (hops === 3) return phrase('connection.hops.three');
  return phrase('connection.hops.more');
}
