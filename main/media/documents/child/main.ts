import { once } from 'node:events';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { Worker } from 'node:worker_threads';
import { cleanFile } from '../clean-file';
import { jobSchema } from '../messages';
import { parentsFile, send, sendPieces } from './channel';

/** The process that cleans one file. Its parent ends it. */
async function run(): Promise<void> {
  const { kind, size, limits } = jobSchema.parse(JSON.parse(process.argv[2] ?? ''));
  const watchdog = join(dirname(fileURLToPath(import.meta.url)), 'watchdog.js');
  await once(new Worker(watchdog, { workerData: limits, execArgv: [] }), 'message');
  const result = await cleanFile(kind, parentsFile(size), limits);
  if ('reason' in result) {
    send({ type: 'refused', reason: result.reason });
    return;
  }
  sendPieces(result.pieces);
  send({ type: 'cleaned', removed: result.removed, kept: result.kept });
}

// An ordinary exit would wait for the watchdog's read.
run().catch(() => process.kill(process.pid, 'SIGKILL'));
