import { readdirSync, readFileSync, statSync } from 'node:fs';
import { basename, join } from 'node:path';
import type { Message } from '../../../features/chat/contract';
import { messageKey } from '../../../features/chat/tables';
import { currentTerm, fellows } from '../../../features/groups/terms';
import { isGroupId } from '../../../features/chat/ids';
import type { GroupRecord } from '../../../features/groups/tables';
import { hasEnded } from '../../../features/transfers/state';
import type { TransferRecord } from '../../../features/transfers/tables';
import type { Account, Promises } from './promises';

/** What must hold once the faults have ended, everyone is online, and every offer has been answered. */
export class AtRest {
  /** The ids of messages and transfers that someone's choice has kept from the other side, as a removal does. */
  readonly cutOff = new Set<string>();

  constructor(
    private readonly promises: Promises,
    private readonly files: Map<string, Buffer>,
  ) {}

  /** What has yet to happen. */
  outstanding(): [Account, string][] {
    return [...this.promises.accounts.values()].flatMap((account) => {
      const { messages, transfers, groups, links } = account.stored;
      return [
        ...links.map(({ name, expiry }) => expiry && `the link to ${name} has not expired`),
        ...groups.map((group) => this.awaitedOfGroup(account, group)),
        ...Array.from(messages.values(), (message) => this.awaitedOfMessage(account, message)),
        ...Array.from(transfers.values(), (record) => this.awaitedOfTransfer(account, record)),
      ].flatMap((what): [Account, string][] => (what ? [[account, what]] : []));
    });
  }

  checkFiles(account: Account): void {
    const folder = join(account.person.home, 'downloads');
    const names = statSync(folder, { throwIfNoEntry: false })
      ? readdirSync(folder, { recursive: true, encoding: 'utf8' })
      : [];
    for (const path of names.filter((name) => name.startsWith('<<')).map((name) => join(folder, name))) {
      const sent = this.files.get(basename(path).replace(/ \(\d+\)$/, ''));
      if (statSync(path).isFile() && !sent?.equals(readFileSync(path)))
        this.promises.complain(account, `${basename(path)} has landed with other content`);
    }
    for (const name of names) {
      const id = /^\.clove-(\w+)\.part$/.exec(name)?.[1];
      const record = id && account.stored.transfers.get(id);
      if (id && (!record || hasEnded(record)) && !this.promises.rolledBack.has(id))
        this.promises.complain(account, 'the partial files of a transfer that is over are still there');
    }
  }

  /** Every sealed file belongs to a message that is still there, and every transfer that says it has some has them. */
  checkAttachments(account: Account): void {
    const { person, stored } = account;
    const folder = join(person.home, 'profile', 'attachments');
    const onDisk = new Set(statSync(folder, { throwIfNoEntry: false }) ? readdirSync(folder) : []);
    const shown = new Set(Array.from(stored.messages.values(), ({ transfer }) => transfer));
    for (const { id, name, attachment } of stored.transfers.values()) {
      if (!attachment) continue;
      if (!shown.has(id)) this.promises.complain(account, `the sealed copy of ${name} has outlived its message`);
      if (!onDisk.delete(attachment.id) && attachment.bytes > 0)
        this.promises.complain(account, `the sealed copy of ${name} is missing`);
    }
    if (onDisk.size > 0) this.promises.complain(account, 'sealed files that no transfer names are still there');
  }

  /** No port is shared with someone who is no longer a contact, and no link has closed and kept its keys. */
  async checkLinksAndPorts(account: Account): Promise<void> {
    const { person, stored } = account;
    const contacts = (await person.ask('contacts.list', {})) ?? [];
    for (const { contact } of (await person.ask('ports.list', {}))?.shared ?? []) {
      if (contacts.find(({ address }) => address === contact)?.state !== 'accepted')
        this.promises.complain(account, 'a port is still shared with someone who is not a contact');
    }
    for (const { name, closed, access, share } of stored.links)
      if (closed && (access ?? share?.drop)) this.promises.complain(account, `the closed link to ${name} has its keys`);
  }

  private awaitedOfGroup(
    { person, wasRestored }: Account,
    { id, name, creator, state }: GroupRecord,
  ): string | undefined {
    const theirs = this.promises.accounts.get(creator)!.stored.groups.find((group) => group.id === id);
    const term = theirs?.terms.findLast(({ address }) => address === person.address);
    const isUntold = state === 'member' && theirs?.state === 'member' && term?.removed && !wasRestored;
    return isUntold ? `they have not been told of their removal from ${name}` : undefined;
  }

  private awaitedOfMessage(account: Account, message: Message): string | undefined {
    const { chat, id, from, kind, text, direction, state, timer, transfer, deleted, withdrawn } = message;
    if (kind === 'notice') return undefined;
    const file = account.stored.messages.get(messageKey(chat, message.captionOf ?? id));
    const isMoving = account.stored.transfers.get(file?.transfer ?? '')?.phase === 'accepted';
    if (timer && state === 'delivered' && !isMoving && !account.hasWrongClock) return `${text} has not disappeared`;
    if (
      direction === 'in' ||
      withdrawn ||
      this.cutOff.has(transfer ?? id) ||
      this.cutOff.has(id) ||
      this.promises.rolledBack.has(id)
    )
      return undefined;
    if (this.promises.ousted.has(`${chat} ${from}`)) return undefined;
    const readers = this.readers(account, chat);
    if (readers.length > 0 && state !== 'delivered') return `${text || `the deletion of ${id}`} is still ${state}`;
    const lacks = ({ stored, wordings }: Account): boolean => {
      const theirs = stored.messages.get(messageKey(isGroupId(chat) ? chat : from, id));
      if (deleted) return theirs !== undefined && !theirs.deleted;
      return theirs ? kind === 'text' && theirs.text !== text : !wordings.has(id);
    };
    const lacking = readers.find(lacks);
    return lacking && `${text || `the deletion of ${id}`} has not reached ${lacking.person.name}`;
  }

  private awaitedOfTransfer(account: Account, record: TransferRecord): string | undefined {
    const { id, name, peer, group, direction, phase, message } = record;
    if (hasEnded(record)) return undefined;
    const others = this.readers(account, group ?? peer);
    // A member who has dropped the group without a word never answers.
    const roster = account.stored.groups.find((each) => each.id === group);
    const expected = Math.max(1, roster ? fellows(roster, account.person.address).length : 0);
    const hasSource =
      direction === 'out' ? others.length >= expected : others.some(({ person }) => person.address === peer);
    const excused = !hasSource || this.cutOff.has(id) || this.cutOff.has(message ?? '');
    return excused && phase !== 'preparing' ? undefined : `the transfer of ${name} is still ${phase}, ${direction}`;
  }

  /** Those who are in a chat with this person, by both their own account and the person's. */
  private readers({ person, stored }: Account, chat: string): Account[] {
    const others = [...this.promises.accounts.values()].filter((other) => other.person !== person);
    if (!isGroupId(chat)) {
      return others.filter(
        (other) =>
          other.person.address === chat &&
          stored.stateOf(other.person) === 'accepted' &&
          other.stored.stateOf(person) === 'accepted',
      );
    }
    const counts = (by: Account['stored'], { address }: Account['person']): boolean =>
      by.groups.some((group) => group.id === chat && group.state === 'member' && currentTerm(group, address));
    return others.filter((other) => counts(stored, other.person) && counts(other.stored, person));
  }
}
