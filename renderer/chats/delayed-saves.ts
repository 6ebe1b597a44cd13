/** A pause in typing this long saves what was typed. */
const SAVE_AFTER_MS = 400;

/** Saves something of a chat once its user pauses. */
export class DelayedSaves {
  private readonly due = new Map<string, ReturnType<typeof setTimeout>>();

  constructor(private readonly save: (chat: string) => void) {}

  soon(chat: string): void {
    this.cancel(chat);
    this.due.set(
      chat,
      setTimeout(() => this.now(chat), SAVE_AFTER_MS),
    );
  }

  now(chat: string): void {
    this.cancel(chat);
    this.save(chat);
  }

  /** Saves now what would be saved shortly, if anything. */
  flush(chat: string): void {
    if (this.due.has(chat)) this.now(chat);
  }

  cancel(chat: string): void {
    clearTimeout(this.due.get(chat));
    this.due.delete(chat);
  }
}
