import { Notification } from 'electron';
import type { ApiEvent } from '../api/contract';
import { systemClock } from '../base/clock';
import { alertFor, Bursts, notificationBody } from './alerts';
import type { Alert } from './alerts';
import { appIcon } from './icons';
import type { Overview } from './overview';
import type { MainWindow } from './window';

/** Past this many, the oldest is withdrawn. */
const MAX_SHOWN = 20;

/** The desktop's notifications: at most one for each chat, withdrawn when the user looks at that chat. */
export class Notifications {
  /** Holding a notification also keeps its click handler from being collected. */
  private readonly shown = new Map<string, Notification>();
  private readonly bursts = new Bursts(systemClock, (alert) => this.show(alert));

  constructor(
    private readonly overview: Overview,
    private readonly window: MainWindow,
  ) {
    window.chatSeen.on((chat) => this.withdraw(chat));
  }

  consider(event: ApiEvent): void {
    if (event.type === 'contact-removed') this.withdraw(event.address);
    if (this.overview.settings.doNotDisturb) return;
    const alert = alertFor(event, (address) => this.overview.nameOf(address));
    if (alert && alert.chat !== this.window.focusedChat) this.bursts.add(alert);
  }

  withdrawAll(): void {
    for (const chat of [...this.shown.keys()]) this.withdraw(chat);
  }

  private withdraw(chat: string): void {
    this.bursts.forget(chat);
    this.shown.get(chat)?.close();
    this.shown.delete(chat);
  }

  private show({ chat, title, body }: Alert): void {
    if (!Notification.isSupported()) return;
    this.withdraw(chat);
    const [oldest] = this.shown.keys();
    if (oldest !== undefined && this.shown.size >= MAX_SHOWN) this.withdraw(oldest);

    const notification = new Notification({ title, body: notificationBody(body, process.platform), icon: appIcon(64) });
    notification.on('click', () => this.window.openChat(chat));
    this.shown.set(chat, notification);
    notification.show();
  }
}
