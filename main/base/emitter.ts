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
