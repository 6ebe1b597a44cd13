import { z } from 'zod';
import { check, quoted } from '../api/check';
import type { ApiHandlers, Reply } from '../api/contract';
import { dispatch, failure } from '../api/dispatch';
import { CloveError } from '../base/errors';
import type { Log } from '../base/log';
import type { Question } from './dialogs';
import { PAGE_METHODS, PATH_PARAMETERS, TEXT_PARAMETERS } from './page-methods';
import type { PageMethod } from './page-methods';
import { questionFor, replaceQuestion } from './page-questions';
import type { PickedPaths } from './picked-paths';

const requestSchema = z.object({ method: z.string(), params: z.record(z.string(), z.unknown()).default({}) });

/** A lock loads the page anew. These go on behind it, and if one fails, its title is shown with the cause. */
const OUTLASTING: Partial<Record<PageMethod, string>> = {
  'backup.save': 'The backup was not saved',
  'passphrase.change': 'The passphrase was not changed',
};

export interface PageApiParts {
  engine: ApiHandlers;
  picked: PickedPaths;
  /** Asks in a dialog that the page can neither draw nor answer. */
  confirm: (question: Question, signal: AbortSignal) => Promise<boolean>;
  /** Tells of a failure that no page is left to show. */
  report: (message: string, detail: string) => void;
  log: Log;
}

/**
 * The engine's API as the page has it. The page shows what strangers wrote, so it is not trusted: it calls only listed
 * methods, names no path, and gives up the profile or its anonymity only when the user agrees outside it.
 */
export class PageApi {
  private asking = false;

  constructor(private readonly parts: PageApiParts) {}

  /** It never rejects: every failure is a reply. */
  async call(request: unknown, signal: AbortSignal): Promise<Reply> {
    const { engine, log } = this.parts;
    try {
      const given = check(requestSchema, request, 'The request');
      const method = PAGE_METHODS.find((listed) => listed === given.method);
      if (!method) throw new CloveError('not-found', `The window has no method ${quoted(given.method)}.`);
      const params = this.withPaths(method, given.params);
      const question = await questionFor(method, params, engine, signal);
      if (question) await this.requireAgreement(question, signal);
      return await (method === 'backup.save' ? this.saveBackup(params, signal) : this.run(method, params, signal));
    } catch (error) {
      return failure(error, log);
    }
  }

  private async run(method: PageMethod, params: object, signal: AbortSignal): Promise<Reply> {
    const { engine, log } = this.parts;
    const title = OUTLASTING[method];
    const reply = await dispatch(engine, { method, params }, title ? new AbortController().signal : signal, log);
    if (title && signal.aborted && !reply.ok) this.parts.report(title, reply.error.message);
    return reply;
  }

  /** Whether another identity's backup is replaced is the user's answer, whatever the page passed. */
  private async saveBackup(params: object, signal: AbortSignal): Promise<Reply> {
    const reply = await this.run('backup.save', { ...params, replace: false }, signal);
    if (reply.ok || reply.error.code !== 'other-identity' || signal.aborted) return reply;
    await this.requireAgreement(replaceQuestion(reply.error.message), signal);
    return this.run('backup.save', { ...params, replace: true }, signal);
  }

  private withPaths(method: PageMethod, params: Record<string, unknown>): Record<string, unknown> {
    const purposes = new Map(Object.entries(PATH_PARAMETERS[method] ?? {}));
    const entries = Object.entries(params).map(([name, value]): [string, unknown] => {
      const purpose = purposes.get(name);
      if (purpose === undefined) refuseUnlistedText(name, value);
      // An empty setting stands for the default folder.
      if (purpose === undefined || value === undefined || (method === 'settings.set' && value === ''))
        return [name, value];
      const pathOf = (token: unknown): string => this.parts.picked.pathOf(purpose, token);
      return [name, Array.isArray(value) ? value.map(pathOf) : pathOf(value)];
    });
    return Object.fromEntries(entries);
  }

  /** One at a time, so that a second question cannot slip under the click that was meant for the first. */
  private async requireAgreement(question: Question, signal: AbortSignal): Promise<void> {
    if (this.asking) throw new CloveError('refused', 'Answer the open question first.');
    this.asking = true;
    const agreed = await this.parts.confirm(question, signal).finally(() => (this.asking = false));
    if (!agreed || signal.aborted) throw new CloveError('refused', 'You cancelled, so nothing was saved or changed.');
  }
}

function refuseUnlistedText(name: string, value: unknown): void {
  if (typeof value === 'string' && !TEXT_PARAMETERS.has(name)) {
    throw new CloveError('refused', `The window may not pass ${quoted(name)}.`);
  }
  if (typeof value !== 'object' || value === null) return;
  for (const [key, inner] of Object.entries(value)) refuseUnlistedText(Array.isArray(value) ? name : key, inner);
}
