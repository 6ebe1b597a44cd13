import type { ApiEvent } from '../api/contract';
import { Alarm, clip, oneLine } from '../base';
import type { Clock } from '../base';
import { isGroupId } from '../features/chat';
import type { Settings } from '../features/profile/contract';
import type { Transfer } from '../features/transfers/contract';
import { chatOfVisitor } from './contract';

/** What one notification says, as plain text, and the chat that a click opens. */
export interface Alert {
  chat: string;
  title: string;
  body: string;
  /** The id of the message or transfer that it tells of. */
  subject?: string;
}

/** What a person or a group is called. With `group`, what a person is called there. */
type NameOf = (id: string, group?: string) => string;

/** In code points. Desktops show a few lines at most. */
const MAX_BODY_LENGTH = 240;
/** A burst has ended once nothing has come for this long. */
export const BURST_GAP_MS = 500;
/** A burst that goes on is announced this often. */
export const MAX_BURST_MS = 5000;
/** More chats than this in one burst share a notification. */
export const MAX_CHATS_AT_ONCE = 3;

/** The alert that an event deserves, if any, saying no more than `content` allows. */
export function alertFor(
  event: ApiEvent,
  nameOf: NameOf,
  content: Settings['notificationContent'] = 'all',
): Alert | undefined {
  const alert = fullAlertFor(event, nameOf);
  if (!alert || content === 'all') return alert;
  const title = content === 'sender' ? alert.title : 'Clove';
  if (event.type === 'web-message') return content === 'sender' ? alert : { ...alert, title, body: 'New message' };
  if (event.type === 'request') return { ...alert, title, body: 'Someone would like to add you.' };
  if (event.type === 'invitation') return { ...alert, title, body: 'You are invited to a group.' };
  return { ...alert, title, body: event.type === 'transfer-ended' ? 'A transfer has ended' : 'New message' };
}

/** The message or transfer that an event says is gone, whether deleted or expired. */
export function goneSubject(event: ApiEvent): string | undefined {
  if (event.type === 'message-removed' || event.type === 'transfer-removed') return event.id;
  return event.type === 'message-changed' && event.message.deleted ? event.message.id : undefined;
}

function fullAlertFor(event: ApiEvent, nameOf: NameOf): Alert | undefined {
  const about = ({ chat, id }: { chat: string; id: string }, body: string, from?: string): Alert => ({
    chat,
    title: from !== undefined && isGroupId(chat) ? `${nameOf(from, chat)} in ${nameOf(chat)}` : nameOf(chat),
    body: excerpt(body),
    subject: id,
  });
  if (event.type === 'message') {
    const { direction, kind, text, from, captionOf } = event.message;
    return direction === 'in' && kind === 'text' && captionOf === undefined
      ? about(event.message, text, from)
      : undefined;
  }
  if (event.type === 'request') {
    // A stranger picks their own name, so it must not stand alone where a contact's does.
    const { address, name, note } = event.contact;
    const body = excerpt(`${name} would like to add you.${note && ` “${note}”`}`);
    return { chat: address, title: 'Contact request', body };
  }
  if (event.type === 'web-message') {
    // Whoever has the link could otherwise put any words on the screen.
    const { id, conversation } = event.message;
    return {
      chat: chatOfVisitor(conversation),
      title: 'Inbox',
      body: 'A visitor has left you something.',
      subject: id,
    };
  }
  if (event.type === 'invitation') {
    const { id, name, creator } = event.group;
    return { chat: id, title: 'Group invitation', body: excerpt(`${nameOf(creator)} invites you to “${name}”.`) };
  }
  if (event.type === 'offer') {
    const { state, name, peer, voice } = event.transfer;
    if (voice) return about(event.transfer, 'Voice note', peer);
    return about(event.transfer, state === 'offered' ? `Wants to send you ${name}` : `Is sending you ${name}`, peer);
  }
  const ending = event.type === 'transfer-ended' && endingOf(event.transfer);
  return ending ? about(event.transfer, ending) : undefined;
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
  private readonly waiting = new Map<string, Alert[]>();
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
    const alerts = this.waiting.get(alert.chat) ?? [];
    alerts.push(alert);
    this.waiting.set(alert.chat, alerts);
    this.gap.set(BURST_GAP_MS);
    if (!this.limit.isSet) this.limit.set(MAX_BURST_MS);
  }

  forget(chat: string): void {
    this.waiting.delete(chat);
  }

  forgetSubject(subject: string): void {
    for (const [chat, alerts] of this.waiting) {
      this.waiting.set(
        chat,
        alerts.filter((alert) => alert.subject !== subject),
      );
    }
  }

  private flush(): void {
    this.gap.clear();
    this.limit.clear();
    const bursts = [...this.waiting.values()].flatMap((alerts) =>
      alerts.slice(-1).map((newest) => ({ newest, count: alerts.length })),
    );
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
