import type { ApiEvent } from '../api/contract';
import { Emitter, shortAddress } from '../base';
import type { ChatSummary } from '../features/chat/contract';
import { countUnread, isGroupId } from '../features/chat';
import type { Contact } from '../features/contacts/contract';
import type { Group } from '../features/groups/contract';
import { namesIn } from '../features/groups';
import type { EngineHost, Lock } from '../api';
import { defaultSettings } from '../features/profile';
import type { Settings } from '../features/profile/contract';
import type { Status } from '../features/status/contract';
import type { Transfer } from '../features/transfers/contract';

export type Connection = 'online' | 'connecting' | 'offline';

/** The little of the engine's state that the tray, the taskbar and notifications show. */
export class Overview {
  readonly changed = new Emitter();
  connection: Connection = 'connecting';
  settings: Settings = defaultSettings;
  keepAwake = false;
  lock: Lock = 'open';
  private self = '';
  private readonly contacts = new Map<string, Pick<Contact, 'name' | 'state'>>();
  private readonly groups = new Map<string, Group>();
  private readonly chats = new Map<string, Pick<ChatSummary, 'unread' | 'muted'>>();
  private readonly active = new Map<string, Transfer>();

  /** The unread posts of each visitor. */
  private readonly visitors = new Map<string, number>();
  /** The downloads from links, and the links that are being downloaded from or posted to. */
  private readonly busyOnWeb = new Set<string>();

  /** A full lock forgets all that was read from the profile, bar the settings. */
  async follow(host: EngineHost, signal: AbortSignal): Promise<void> {
    this.lock = host.lock;
    if (this.lock === 'open') return this.load(host, signal);
    if (this.lock === 'full') {
      this.connection = 'offline';
      for (const held of [this.contacts, this.groups, this.chats, this.active, this.visitors, this.busyOnWeb])
        held.clear();
    }
    this.changed.emit();
  }

  private async load({ handlers }: EngineHost, signal: AbortSignal): Promise<void> {
    this.setStatus(await handlers.status({}, signal));
    this.settings = await handlers['settings.get']({}, signal);
    this.keepAwake = (await handlers['transfers.settings']({}, signal)).keepAwake;
    for (const contact of await handlers['contacts.list']({}, signal)) this.setContact(contact);
    for (const group of await handlers['groups.list']({}, signal)) this.groups.set(group.id, group);
    for (const chat of await handlers['chat.list']({}, signal)) this.setChat(chat);
    for (const transfer of await handlers['transfers.list']({}, signal)) this.setTransfer(transfer);
    for (const { id, unread } of await handlers['inbox.conversations']({}, signal)) this.visitors.set(id, unread);
    this.changed.emit();
  }

  apply(events: readonly ApiEvent[]): void {
    for (const event of events) this.applyOne(event);
    this.changed.emit();
  }

  /** Of a contact or a group, or of a member of the group `within`. */
  nameOf(id: string, within?: string): string {
    const group = within === undefined ? undefined : this.groups.get(within);
    const member = group && namesIn(group, this.contacts).get(id);
    return member ?? (this.contacts.get(id) ?? this.groups.get(id))?.name ?? shortAddress(id);
  }

  /** Only in a group, or a muted contact could get past the muting at will. */
  mentionsUser(event: ApiEvent): boolean {
    if (event.type !== 'message' || !isGroupId(event.message.chat)) return false;
    return event.message.mentions?.some((address) => address === this.self) ?? false;
  }

  isMuted(chat: string): boolean {
    return this.chats.get(chat)?.muted ?? false;
  }

  get unread(): number {
    const inChats = countUnread({ chats: this.chats, contacts: this.contacts, groups: this.groups });
    return [...this.visitors.values()].reduce((sum, each) => sum + each, inChats);
  }

  /** How many transfers are moving bytes. */
  get moving(): number {
    return this.active.size + this.busyOnWeb.size;
  }

  /** From 0 to 1 over all moving transfers, or undefined when there is none. */
  get progress(): number | undefined {
    if (this.active.size === 0) return undefined;
    let [bytes, size] = [0, 0];
    for (const transfer of this.active.values()) [bytes, size] = [bytes + transfer.bytes, size + transfer.size];
    return bytes / Math.max(size, 1);
  }

  private applyOne(event: ApiEvent): void {
    if (event.type === 'status') this.setStatus(event.status);
    else if (event.type === 'settings') this.settings = event.settings;
    else if (event.type === 'contact') this.setContact(event.contact);
    else if (event.type === 'contact-removed') this.contacts.delete(event.address);
    else if (event.type === 'group') this.groups.set(event.group.id, event.group);
    else if (event.type === 'group-removed') this.groups.delete(event.id);
    else if (event.type === 'chat') this.setChat(event.chat);
    else if (event.type === 'chat-removed') this.chats.delete(event.id);
    else if (event.type === 'transfer' || event.type === 'transfer-ended') this.setTransfer(event.transfer);
    else if (event.type === 'transfer-removed') this.active.delete(event.id);
    else if (event.type === 'transfer-settings') this.keepAwake = event.settings.keepAwake;
    else this.applyWeb(event);
  }

  private applyWeb(event: ApiEvent): void {
    const mark = (id: string, isBusy: boolean): unknown =>
      isBusy ? this.busyOnWeb.add(id) : this.busyOnWeb.delete(id);
    if (event.type === 'web-conversation') this.visitors.set(event.conversation.id, event.conversation.unread);
    else if (event.type === 'web-conversation-removed') this.visitors.delete(event.id);
    else if (event.type === 'get') mark(event.get.id, event.get.state === 'active');
    else if (event.type === 'link')
      mark(event.link.id, Boolean(event.link.share?.running.length ?? event.link.inbox?.arriving));
    else if (event.type === 'get-removed' || event.type === 'link-removed') mark(event.id, false);
  }

  private setStatus({ address, online, connection: { phase } }: Status): void {
    this.self = address;
    if (online) this.connection = 'online';
    else this.connection = phase === 'failed' || phase === 'stopped' ? 'offline' : 'connecting';
  }

  private setChat({ id, unread, muted }: ChatSummary): void {
    this.chats.set(id, { unread, muted });
  }

  private setContact({ address, name, state }: Contact): void {
    this.contacts.set(address, { name, state });
  }

  private setTransfer(transfer: Transfer): void {
    if (transfer.state === 'active') this.active.set(transfer.id, transfer);
    else this.active.delete(transfer.id);
  }
}
