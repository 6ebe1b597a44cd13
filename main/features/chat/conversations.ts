import { CloveError, phrase } from '../../base';
import { addressSchema } from '../../sam';
import type { Directory } from '../contacts';
import type { Conversation, ConversationKind } from './conversation';
import type { DirectChats } from './direct';

/** Finds a chat, with a contact or of any kind that a feature has registered. */
export class Conversations {
  private readonly kinds: ConversationKind[] = [];

  constructor(
    private readonly direct: DirectChats,
    private readonly directory: Directory,
  ) {}

  register(kind: ConversationKind): void {
    this.kinds.push(kind);
  }

  get(id: string): Conversation | undefined {
    const person = addressSchema.safeParse(id).data;
    return person ? this.direct.with(person) : this.kinds.map((kind) => kind.get(id)).find(Boolean);
  }

  /** The chat meant by an id, an address or a name. */
  resolve(who: string): Conversation {
    const isAddress = addressSchema.safeParse(who).success;
    const other = isAddress ? undefined : this.kinds.map((kind) => kind.find(who)).find(Boolean);
    if (!other) return this.direct.with(this.directory.resolve(who).address);
    if (other.id !== who && this.directory.named(who).length > 0)
      throw new CloveError('invalid', phrase('chat.groupOrContact', { name: other.name }));
    return other;
  }
}
