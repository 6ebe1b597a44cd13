import type { ApiEvent } from '../../main/api/contract';
import type { Message } from '../../main/features/chat/contract';
import type { Contact } from '../../main/features/contacts/contract';
import { addressSchema } from '../../main/sam/address';
import type { Transfer } from '../../main/features/transfers/contract';
import { vi } from 'vitest';

export const addressOf = (letter: string) => addressSchema.parse(`${letter.repeat(51)}a.b32.i2p`);
export const ME = addressOf('m');
export const FRIEND = addressOf('f');
export const NOON = new Date(2030, 5, 12, 12).getTime();

export function message(position: number, fields: Partial<Message> = {}): Message {
  const base = { id: `m${position}`, chat: FRIEND, position, from: FRIEND, text: `text ${position}`, at: NOON };
  return { ...base, direction: 'in', kind: 'text', state: 'delivered', ...fields };
}

export function contact(letter: string, fields: Partial<Contact> = {}): Contact {
  const base = { address: addressOf(letter), name: letter, note: '', lastSeen: null, identityChanged: false };
  return { ...base, state: 'accepted', presence: 'unknown', addedAt: 0, ...fields };
}

export const transfer = (fields: Partial<Transfer>) => ({ direction: 'in', state: 'active', ...fields }) as Transfer;

/** Puts a bridge on `window` whose calls stay open until the test answers them, so that it can choose their order. */
export function holdBridge() {
  const listeners = new Set<(event: ApiEvent) => void>();
  const calls: { method: string; params: unknown; answer(result: unknown): void; refuse(message: string): void }[] = [];
  vi.stubGlobal('window', {
    clove: {
      call: (method: string, params: unknown) =>
        new Promise((resolve) => {
          calls.push({
            method,
            params,
            answer: (result) => resolve({ ok: true, result }),
            refuse: (message) => resolve({ ok: false, error: { code: 'disk', message } }),
          });
        }),
      onEvent(listener: (event: ApiEvent) => void) {
        listeners.add(listener);
        return () => listeners.delete(listener);
      },
    },
  });
  return { calls, emit: (event: ApiEvent) => listeners.forEach((listener) => listener(event)) };
}
