// A thread of its own, since the cleaning never yields. It is JavaScript because a thread cannot load TypeScript.
import { Buffer } from 'node:buffer';
import { read, writeSync } from 'node:fs';
import { setInterval } from 'node:timers';
import { parentPort, workerData } from 'node:worker_threads';

const CHECK_MS = 10;

const end = () => process.kill(process.pid, 'SIGKILL');

function checkMemory() {
  if (process.memoryUsage.rss() <= workerData.memoryBytes) return;
  try {
    writeSync(1, 'memory');
  } finally {
    end();
  }
}

// Nothing is ever written to this pipe. It closes when the parent ends, however that happens.
read(0, Buffer.alloc(1), 0, 1, null, end);
checkMemory();
setInterval(checkMemory, CHECK_MS);
parentPort.postMessage('watching');
