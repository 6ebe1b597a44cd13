import { expect } from 'vitest';
import { inEnglish } from '../../../../locales';
import { applyPlan } from '../../cleaning-plan';
import { cleanFile } from '../clean-file';
import { sourceOf } from '../cleaning';
import { kindOf } from '../kind';
import { LIMITS, type Limits } from '../limits';
import { partsOf } from '../messages';
import type { Workshop } from './programs';

async function attempt(name: string, file: Buffer, limits: Partial<Limits> = {}) {
  const kind = await kindOf(name, sourceOf(file));
  if (kind === 'other') throw new Error(`${name} is of no kind that Clove cleans`);
  return typeof kind === 'object' ? { reason: kind } : cleanFile(kind, sourceOf(file), { ...LIMITS, ...limits });
}

/** Does the child's work in this process, and saves the result in the folder `clean`. */
export async function clean(shop: Workshop, name: string) {
  const file = shop.read(name);
  const result = await attempt(name, file);
  if ('reason' in result) throw new Error(`${name}: ${inEnglish(result.reason)}`);
  expect(file.equals(shop.read(name)), 'the source is as it was').toBe(true);
  const bytes = applyPlan(result.pieces.flatMap(partsOf), file);
  const [removed, kept] = [result.removed, result.kept].map((list) => list.map(inEnglish).join('\n'));
  return { name: shop.write(`clean/${name}`, bytes), bytes, removed, kept };
}

/** Why a file is refused, in English. */
export async function refusalOf(name: string, file: Buffer, limits?: Partial<Limits>) {
  const result = await attempt(name, file, limits);
  return 'reason' in result ? inEnglish(result.reason) : 'It was not refused.';
}
