import { asError } from './errors';

export type Unsubscribe = () => void;

export interface Source<T> {
  on(listener: (value: T) => void): Unsubscribe;
}

export class Emitter<T = void> implements Source<T> {
  private readonly listeners = new Set<(value: T) => void>();

  on(listener: (value: T) => void): Unsubscribe {
    this.listeners.add(listener);
    return () => void this.listeners.delete(listener);
  }

  emit(value: T): void {
    for (const listener of [...this.listeners]) listener(value);
  }
}

/** Resolves to what a source emits next, or rejects with the signal's reason. */
export function nextOf<T>(source: Source<T>, signal: AbortSignal): Promise<T> {
  return new Promise((resolve, reject) => {
    signal.throwIfAborted();
    const abort = (): void => {
      stop();
      reject(asError(signal.reason));
    };
    const stop = source.on((value) => {
      stop();
      signal.removeEventListener('abort', abort);
      resolve(value);
    });
    signal.addEventListener('abort', abort, { once: true });
  });
}
