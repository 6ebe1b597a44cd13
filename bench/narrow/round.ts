// One round of the narrow benchmark, on a network of its own. Its arguments are the file for its results, and the cases.
import { writeFileSync } from 'node:fs';
import { withRig } from '../rig/network';
import { note } from '../rig/report';
import { CASES, NARROW_NETWORK, type Results } from './cases';

const [file = '', ...names] = process.argv.slice(2);
const results: Results = {};
await withRig(async (rig) => {
  for (const [name, measure] of Object.entries(CASES)) {
    if (!names.includes(name)) continue;
    const measured = await measure(rig);
    note(
      `${name}: ${JSON.stringify(measured, (_key, value: unknown) => (typeof value === 'number' ? Math.round(value) : value))}`,
    );
    writeFileSync(file, JSON.stringify(Object.assign(results, measured)));
  }
}, NARROW_NETWORK);
