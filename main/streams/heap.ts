import { setFlagsFromString } from 'node:v8';

let done = false;

/**
 * V8 frees dead buffers cheaply once 32 MB of them have gathered. But it counts them against its limit for a full
 * collection, and on a heap as small and quiet as ours that limit comes first. A transfer then runs a full collection
 * every few MiB, which costs more than its hashing and sealing together. This sets the limit at three times the heap.
 * It waits for the first stream, because a changed flag makes V8 compile Node's own modules afresh.
 */
export function makeRoomForChunks(): void {
  if (!done) setFlagsFromString('--heap-growing-percent=200');
  done = true;
}
