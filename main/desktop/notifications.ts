import { Notification } from 'electron';
import type { ApiEvent } from '../api/contract';
import { systemClock } from '../base';
import type { Log } from '../base';
import { alertFor, Bursts, goneSubject, notificationBody } from './alerts';
import type { Alert } from './alerts';
import { chatOfVisitor } from './contract';
import { appIcon } from './icons';
import type { Overview } from './overview';
import type { SavedMark } from './profile-mark';
import type { MainWindow } from './window';

/** Past this many, the oldest is withdrawn. */
const MAX_SHOWN = 20;

/** The desktop's notifications: at most one for each chat, withdrawn when the user looks at that chat or its subject is gone. */
export class Notifications {
  /** Holding a notification also keeps its click handler from being collected. */
  private readonly shown = new Map<string, { notification: Notification; subject: string | undefined }>();
  private readonly bursts = new Bursts(systemClock, (alert) => this.show(alert));

  constructor(
    private readonly overview: Overview,
    private readonly window: MainWindow,
    private readonly mark: SavedMark,
    private readonly log: Log,
  ) {
    window.chatSeen.on((chat) => this.withdraw(chat));
  }

  consider(event: ApiEvent): void {
    if (event.type === 'contact-removed') this.withdraw(event.address);
    if (event.type === 'group-removed') this.withdraw(event.id);
    if (event.type === 'web-conversation-removed') this.withdraw(chatOfVisitor(event.id));
    const gone = goneSubject(event);
    if (gone !== undefined) this.withdrawSubject(gone);
    const { doNotDisturb, notificationContent } = this.overview.settings;
    if (doNotDisturb) return;
    const alert = alertFor(event, (id, group) => this.overview.nameOf(id, group), notificationContent);
    if (!alert || alert.chat === this.window.focusedChat) return;
    if (!this.overview.isMuted(alert.chat) || this.overview.mentionsUser(event)) this.bursts.add(alert);
  }

  withdrawAll(): void {
    for (const chat of [...this.shown.keys()]) this.withdraw(chat);
  }

  private withdrawSubject(gone: string): void {
    this.bursts.forgetSubject(gone);
    for (const [chat, { subject }] of this.shown) if (subject === gone) this.close(chat);
  }

  private withdraw(chat: string): void {
    this.bursts.forget(chat);
    this.close(chat);
  }

  private close(chat: string): void {
    this.shown.get(chat)?.notification.close();
    this.shown.delete(chat);
  }

  private show({ chat, title, body, subject }: Alert): void {
    if (!Notification.isSupported()) return;
    this.withdraw(chat);
    const [oldest] = this.shown.keys();
    if (oldest !== undefined && this.shown.size >= MAX_SHOWN) this.withdraw(oldest);

    if (this.overview.lock !== 'open') [title, body] = ['Clove', 'There is something new. Unlock Clove to see it.'];
    const notification = new Notification({
      title: this.mark.labelled(title),
      body: notificationBody(body, process.platform),
      icon: appIcon(this.mark.current.colour).resize({ width: 64 }),
    });
    notification.on('click', () => this.window.openChat(chat));
    // macOS refuses those of an app that is not signed, and Windows those that the user has turned off.
    notification.on('failed', () => this.log.info('the system refused a notification'));
    this.shown.set(chat, { notification, subject });
    notification.show();
  }
}
