// Loaded into a measured process. On SIGUSR2 it collects garbage and prints what is left.
import { setImmediate as nextTurn } from 'node:timers/promises';

process.on('SIGUSR2', async () => {
  globalThis.gc();
  // Buffers and native objects are released a turn after the collection that found them.
  await nextTurn();
  globalThis.gc();
  const { heapUsed, external, rss } = process.memoryUsage();
  process.stderr.write(`memory ${heapUsed + external} ${rss}\n`);
});
