import { EventEmitter, once } from 'node:events';
import { phrase } from '../../base';
import type { CleanDocument } from './cleaning';
import { kindOf } from './kind';
import { LIMITS, type Limits, MAX_PROCESSES, MIB } from './limits';
import { cleanInChild } from './process';
import { type CleanerProgram, ownCleaner } from './program';

export function documentCleaner(program: CleanerProgram = ownCleaner(), limits: Limits = LIMITS): CleanDocument {
  const processes = new EventEmitter().setMaxListeners(0);
  let running = 0;

  return async (name, source, signal) => {
    signal.throwIfAborted();
    const { size } = source;
    const kind = await kindOf(name, source);
    if (kind === 'other') return { outcome: 'other' };
    if (typeof kind === 'object') return { outcome: 'refused', reason: kind };
    if (kind !== 'boxes' && size > limits.bytes)
      return { outcome: 'refused', reason: phrase('cleaning.tooLarge', { mebibytes: limits.bytes / MIB }) };

    while (running >= MAX_PROCESSES) await once(processes, 'ended', { signal }).catch(() => signal.throwIfAborted());
    running++;
    try {
      return await cleanInChild(program, { kind, size, limits }, source, signal);
    } finally {
      running--;
      processes.emit('ended');
    }
  };
}
