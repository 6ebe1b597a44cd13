import { stat } from 'node:fs/promises';
import { z } from 'zod';
import { check, dispatch, failure, quoted } from '../api';
import type { ApiHandlers, Reply } from '../api/contract';
import { messageOf, phrase } from '../base';
import type { Log } from '../base';
import type { Transfer } from '../features/transfers/contract';
import { pathsToForward } from './contract';
import type { Picked, Purpose } from './contract';
import type { Question } from './dialogs';
import { PAGE_METHODS, PATH_PARAMETERS, PREVIEWS, TEXT_PARAMETERS } from './page-methods';
import type { PageMethod } from './page-methods';
import { forwardQuestion, questionFor, replaceQuestion } from './page-questions';
import type { PickedPaths } from './picked-paths';
import { ClientError } from '../launch';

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
  /** Tells of a failure outside the page. */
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
    const refunds: (() => void)[] = [];
    const reply = await this.answer(request, refunds, signal).catch((error: unknown) => failure(error, this.parts.log));
    if (!reply.ok) for (const refund of refunds) refund();
    return reply;
  }

  /** Tokens for sending a transfer's files on, or none if the user declines or has been told why not. */
  async pickTransfer(transfer: Transfer, signal: AbortSignal): Promise<Picked[]> {
    const paths = pathsToForward(transfer);
    try {
      for (const path of paths) {
        // The engine explains a path that cannot be read.
        if (
          !(await stat(path).then(
            (found) => found.isDirectory(),
            () => false,
          ))
        )
          continue;
        if (transfer.kind !== 'folder') throw new ClientError('refused', `${path} was a file, and is now a folder.`);
        if (!(await this.ask(forwardQuestion(path), signal))) return [];
      }
    } catch (error) {
      this.parts.report('Nothing was forwarded', messageOf(error));
      return [];
    }
    return this.parts.picked.add('send', paths);
  }

  private async answer(request: unknown, refunds: (() => void)[], signal: AbortSignal): Promise<Reply> {
    const given = check(requestSchema, request, phrase('check.request'));
    const method = PAGE_METHODS.find((listed) => listed === given.method);
    if (!method) throw new ClientError('not-found', `The window has no method ${quoted(given.method)}.`);
    const { params, used } = this.withPaths(method, given.params);
    // Before the call runs, so that calls made side by side cannot share a token.
    if (!PREVIEWS.includes(method)) refunds.push(...used.map((purpose) => this.parts.picked.spend(purpose)));
    const question = await questionFor(method, params, this.parts.engine, signal);
    if (question) await this.requireAgreement(question, signal);
    return method === 'backup.save' ? this.saveBackup(params, signal) : this.run(method, params, signal);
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

  private withPaths(method: PageMethod, params: Record<string, unknown>): { params: object; used: Purpose[] } {
    const used: Purpose[] = [];
    const purposes = new Map(Object.entries(PATH_PARAMETERS[method] ?? {}));
    const entries = Object.entries(params).map(([name, value]): [string, unknown] => {
      const purpose = purposes.get(name);
      if (purpose === undefined) refuseUnlistedText(name, value);
      // An empty setting stands for the default folder.
      if (purpose === undefined || value === undefined || (method === 'settings.set' && value === ''))
        return [name, value];
      used.push(purpose);
      const pathOf = (token: unknown): string => this.parts.picked.pathOf(purpose, token);
      return [name, Array.isArray(value) ? value.map(pathOf) : pathOf(value)];
    });
    return { params: Object.fromEntries(entries), used };
  }

  private async requireAgreement(question: Question, signal: AbortSignal): Promise<void> {
    if (!(await this.ask(question, signal)))
      throw new ClientError('refused', 'You cancelled, so nothing was saved or changed.');
  }

  /** One at a time, so that a second question cannot slip under the click that was meant for the first. */
  private async ask(question: Question, signal: AbortSignal): Promise<boolean> {
    if (this.asking) throw new ClientError('refused', 'Answer the open question first.');
    this.asking = true;
    return (await this.parts.confirm(question, signal).finally(() => (this.asking = false))) && !signal.aborted;
  }
}

function refuseUnlistedText(name: string, value: unknown): void {
  if (typeof value === 'string' && !TEXT_PARAMETERS.has(name)) {
    throw new ClientError('refused', `The window may not pass ${quoted(name)}.`);
  }
  if (typeof value !== 'object' || value === null) return;
  for (const [key, inner] of Object.entries(value)) refuseUnlistedText(Array.isArray(value) ? name : key, inner);
}
