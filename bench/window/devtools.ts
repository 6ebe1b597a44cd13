import type { Readable, Writable } from 'node:stream';
import { z } from 'zod';

const replySchema = z.object({
  id: z.number().optional(),
  result: z.unknown().optional(),
  error: z.object({ message: z.string() }).optional(),
});

/**
 * Chromium's DevTools protocol over a pipe. Playwright would slow a start and add to its memory, which would make two
 * apps look more alike than they are.
 */
export class Devtools {
  private readonly waiting = new Map<number, (reply: z.output<typeof replySchema>) => void>();
  private lastId = 0;
  private closed = false;

  constructor(
    private readonly requests: Writable,
    replies: Readable,
  ) {
    let unfinished = '';
    replies.setEncoding('utf8').on('data', (text: string) => {
      const messages = (unfinished + text).split('\0');
      unfinished = messages.pop() ?? '';
      for (const reply of messages.map((message) => replySchema.parse(JSON.parse(message))))
        if (reply.id !== undefined) this.waiting.get(reply.id)?.(reply);
    });
    const close = (): void => {
      this.closed = true;
      for (const settle of this.waiting.values()) settle({ error: { message: 'The app has ended.' } });
    };
    replies.on('close', close).on('error', close);
    requests.on('error', close);
  }

  send(method: string, params: object = {}, sessionId?: string): Promise<unknown> {
    if (this.closed) return Promise.reject(new Error('The app has ended.'));
    const id = ++this.lastId;
    this.requests.write(`${JSON.stringify({ id, method, params, sessionId })}\0`);
    return new Promise((resolve, reject) =>
      this.waiting.set(id, ({ result, error }) => {
        this.waiting.delete(id);
        if (error) reject(new Error(error.message));
        else resolve(result);
      }),
    );
  }
}
