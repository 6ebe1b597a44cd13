import type { Address } from '../../sam';
import type { Tx } from '../../store';
import type { Action } from './frames';

/** The event that carries an action. Without a position, what it adds goes at the end of the chat. */
export interface Stamp {
  id: string;
  position?: number | undefined;
  /** Orders changes of the timer between two contacts, whose positions differ. In a group the position does. */
  turn?: number | undefined;
  /** An edit whose words have taken the place of the first ones, which had not left. The message itself carries it. */
  inPlace?: boolean | undefined;
}

/** How a chat's actions reach the others in it: one contact, or a group. */
export interface Conversation {
  readonly id: string;
  readonly name: string;
  nameOf(person: Address): string;
  /** Throws the cause if the user may not write here now. */
  assertWritable(): void;
  post(tx: Tx, action: Action): Promise<Stamp>;
  /** Has the timer's setting taken again from the others or from the history, because ours may be wrong. */
  confirmTimer(tx: Tx): Promise<void>;
  /** Destroys whatever copy of that event's content is kept for passing on. */
  blank(tx: Tx, id: string): Promise<void>;
}

/** A feature with chats of its own kind, such as groups. */
export interface ConversationKind {
  /** By a chat's id. */
  get(id: string): Conversation | undefined;
  /** By an id or a name, as a person gives it. */
  find(who: string): Conversation | undefined;
}

/** Who did something in a chat, and in which event. */
export interface Origin extends Stamp {
  chat: Conversation;
  author: Address;
}
