import type { Cancel, Clock, Emitter } from '../../base';
import type { Address } from '../../sam';
import type { People } from '../people';
import type { ChatEvent } from './contract';
import { typingFrame } from './frames';

const REPEAT_MS = 3000;
/** Long enough to outlast one lost signal. */
const SHOWN_MS = 8000;

export class Typing {
  private readonly toldAt = new Map<Address, number>();
  private readonly shown = new Map<Address, Cancel>();

  constructor(
    private readonly people: People,
    private readonly clock: Clock,
    private readonly events: Emitter<ChatEvent>,
  ) {
    people.handleSignal(typingFrame, (from, { typing }) => this.show(from, typing));
    events.on((event) => {
      if (event.type === 'message' && event.message.chat === event.message.from) this.show(event.message.from, false);
    });
  }

  tell(to: Address, typing: boolean): void {
    const since = this.clock.now() - (this.toldAt.get(to) ?? -Infinity);
    if (typing ? since < REPEAT_MS : since > SHOWN_MS) return;
    if (typing) this.toldAt.set(to, this.clock.now());
    else this.toldAt.delete(to);
    this.people.signal(to, typingFrame, { typing });
  }

  private show(from: Address, typing: boolean): void {
    const cancel = this.shown.get(from);
    cancel?.();
    if (typing)
      this.shown.set(
        from,
        this.clock.after(SHOWN_MS, () => this.show(from, false)),
      );
    else this.shown.delete(from);
    if (typing !== (cancel !== undefined)) this.events.emit({ type: 'typing', chat: from, from, typing });
  }

  stop(): void {
    for (const cancel of this.shown.values()) cancel();
  }
}
