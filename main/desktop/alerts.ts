import type { ApiEvent } from '../api/contract';
import { Alarm } from '../base/clock';
import type { Clock } from '../base/clock';
import { clip, oneLine } from '../base/text';
import type { Transfer } from '../transfer/contract';

/** What one notification says, as plain text, and the chat that a click opens. */
export interface Alert {
  chat: string;
  title: string;
  body: string;
}

/** In code points. Desktops show a few lines at most. */
const MAX_BODY_LENGTH = 240;
/** A burst has ended once nothing has come for this long. */
export const BURST_GAP_MS = 500;
/** A burst that goes on is announced this often. */
export const MAX_BURST_MS = 5000;
/** More chats than this in one burst share a notification. */
export const MAX_CHATS_AT_ONCE = 3;

/** The alert that an event deserves, if any. */
export function alertFor(event: ApiEvent, nameOf: (address: string) => string): Alert | undefined {
  const about = (chat: string, body: string): Alert => ({ chat, title: nameOf(chat), body: excerpt(body) });
  if (event.type === 'message') {
    const { direction, kind, chat, text } = event.message;
    return direction === 'in' && kind === 'text' ? about(chat, text) : undefined;
  }
  if (event.type === 'request') {
    // A stranger picks their own name, so it must not stand alone where a contact's does.
    const { address, name, note } = event.contact;
    const body = excerpt(`${name} would like to add you.${note && ` “${note}”`}`);
    return { chat: address, title: 'Contact request', body };
  }
  if (event.type === 'offer') {
    const { chat, state, name } = event.transfer;
    return about(chat, state === 'offered' ? `Wants to send you ${name}` : `Is sending you ${name}`);
  }
  const ending = event.type === 'transfer-ended' && endingOf(event.transfer);
  return ending ? about(event.transfer.chat, ending) : undefined;
}

function endingOf({ state, direction, name, problem, failureCount }: Transfer): string | undefined {
  const verb = direction === 'in' ? 'received' : 'sent';
  if (state === 'failed') return `${name} could not be ${verb}. ${problem ?? ''}`;
  if (state !== 'done') return undefined;
  return `${name} was ${verb}${failureCount > 0 ? ', but some of its files failed' : ' and verified'}.`;
}

function excerpt(text: string): string {
  const start = clip(text, MAX_BODY_LENGTH);
  return oneLine(start) + (start.length < text.length ? '…' : '');
}

/** Linux's notification servers read a body as markup. Titles, and bodies elsewhere, are plain. */
export function notificationBody(text: string, platform: NodeJS.Platform): string {
  if (platform !== 'linux') return text;
  return text.replaceAll('&', '&amp;').replaceAll('<', '&lt;').replaceAll('>', '&gt;');
}

/** Turns a burst of alerts into one for each chat, or one in all when there are many chats. */
export class Bursts {
  private readonly waiting = new Map<string, { newest: Alert; count: number }>();
  private readonly gap: Alarm;
  private readonly limit: Alarm;

  constructor(
    clock: Clock,
    private readonly show: (alert: Alert) => void,
  ) {
    this.gap = new Alarm(clock, () => this.flush());
    this.limit = new Alarm(clock, () => this.flush());
  }

  add(alert: Alert): void {
    this.waiting.set(alert.chat, { newest: alert, count: (this.waiting.get(alert.chat)?.count ?? 0) + 1 });
    this.gap.set(BURST_GAP_MS);
    if (!this.limit.isSet) this.limit.set(MAX_BURST_MS);
  }

  forget(chat: string): void {
    this.waiting.delete(chat);
  }

  private flush(): void {
    this.gap.clear();
    this.limit.clear();
    const bursts = [...this.waiting.values()];
    this.waiting.clear();
    const last = bursts.at(-1);
    if (last && bursts.length > MAX_CHATS_AT_ONCE) {
      this.show({ chat: last.newest.chat, title: 'Clove', body: `There is something new in ${bursts.length} chats.` });
      return;
    }
    for (const { newest, count } of bursts) {
      this.show(count === 1 ? newest : { ...newest, body: `${newest.body}\nand ${count - 1} more` });
    }
  }
}
