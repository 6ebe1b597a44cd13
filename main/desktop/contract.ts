import type { Transfer } from '../features/transfers/contract';

/** A file or folder that the user chose. The page passes `token` wherever the API takes a path. */
export interface Picked {
  token: string;
  name: string;
}

/** What a path was chosen for. Its token is good for nothing else. */
export type Purpose = 'send' | 'saveIn' | 'backUp' | 'import';

export const MARK_COLOURS = {
  red: '#d92d3a',
  orange: '#e07000',
  green: '#1f9d58',
  teal: '#0e9aa7',
  blue: '#2f6fed',
  pink: '#d6409f',
} as const;
export type MarkColour = keyof typeof MARK_COLOURS;
export const MAX_LABEL_LENGTH = 20;

/** What tells this profile's window, tray icon and notifications from another's. */
export interface ProfileMark {
  label: string;
  colour: MarkColour | null;
}

/** A sealed transfer is forwarded from its copy, and any other from its paths. */
export const canForward = (transfer: Transfer): boolean =>
  transfer.sealed ? transfer.readable === true : pathsToForward(transfer).length > 0;

/** Where the whole of it is on this computer, if it is. The path of several things is no more than a part or a parent. */
export function pathsToForward({ direction, state, kind, path, cleaned, pictures = [] }: Transfer): string[] {
  if (cleaned === true || (direction === 'in' && state !== 'done')) return [];
  return (kind === 'many' ? pictures.map((picture) => picture.path) : [path]).filter((each) => each !== null);
}

const VISITOR_PREFIX = 'visitor:';

/** What stands for a visitor's conversation wherever the page and notifications name a chat. */
export const chatOfVisitor = (conversation: string): string => VISITOR_PREFIX + conversation;

export const visitorOfChat = (chat: string): string | undefined =>
  chat.startsWith(VISITOR_PREFIX) ? chat.slice(VISITOR_PREFIX.length) : undefined;
