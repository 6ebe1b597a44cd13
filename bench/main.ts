import { cpus } from 'node:os';
import { chatBenchmark } from './chat';
import { filesBenchmark } from './files';
import { groupsBenchmark } from './groups';
import { narrowBenchmark } from './narrow';
import { restartBenchmark } from './restart';
import { describe, meets, note } from './rig/report';
import type { Benchmark } from './rig/report';
import { seekingBenchmark } from './seeking';
import { storeBenchmark } from './store';
import { webBenchmark } from './web';
import { windowBenchmark } from './window';

const BENCHMARKS: Record<string, Benchmark> = {
  chat: chatBenchmark,
  files: filesBenchmark,
  groups: groupsBenchmark,
  narrow: narrowBenchmark,
  restart: restartBenchmark,
  seeking: seekingBenchmark,
  store: storeBenchmark,
  web: webBenchmark,
  window: windowBenchmark,
};

const [chosen, ...args] = process.argv.slice(2);
const benchmarks = Object.entries(BENCHMARKS).filter(([name]) => chosen === undefined || name === chosen);
if (benchmarks.length === 0) {
  note(`There is no benchmark "${chosen ?? ''}". Choose from: ${Object.keys(BENCHMARKS).join(', ')}.`);
  process.exitCode = 1;
}
for (const [name, run] of benchmarks) {
  note(`\n== ${name}, on ${cpus().length} cores of ${cpus()[0]?.model ?? 'an unknown processor'}`);
  for (const figure of await run(args)) {
    process.stdout.write(`${describe(figure)}\n`);
    if (!meets(figure)) process.exitCode = 1;
  }
}
