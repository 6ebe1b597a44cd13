import { join } from 'node:path';
import { systemRandom } from '../../main/base/clock';
import { createKeys } from '../../main/sam/destination';
import { setHoursAgo } from './calendar';
import { Person, until, type Role } from './person';
import { addSettledTransfers, addSlowTransfer } from './transfers';
import { ACQUAINTANCES, lines } from './words';

/** When the story begins. */
export const FIRST_HOURS_AGO = 26 * 24;
const AT_ONCE = 12;
const LONG_CHAT_ROUNDS = 12;
const MESSAGES_A_TURN = 100;

/** Fills the profile in `home` by having its user and some sixty others do what people do. */
export class Story {
  private people = 0;

  constructor(
    private readonly user: Person,
    private readonly home: string,
    private readonly sam: string,
  ) {}

  /** Some of the others stay online afterwards. */
  async play(): Promise<void> {
    // The first alone, and the rest a few at a time, since each mostly waits for acknowledgements.
    for (let next = 0; next < ACQUAINTANCES.length; next += next === 0 ? 1 : AT_ONCE) {
      setHoursAgo(FIRST_HOURS_AGO - next * 12.3);
      const names = ACQUAINTANCES.slice(next, next === 0 ? 1 : next + AT_ONCE);
      await Promise.all(names.map((name, offset) => this.addAcquaintance(name, next + offset)));
    }
    setHoursAgo(100);
    await this.addRequests();
    await this.addDoubtfulContacts();
    const [bob, carol, dev] = [
      await this.friend('Bob Brandt'),
      await this.friend('Carol Diaz'),
      await this.friend('Dev'),
    ];
    setHoursAgo(75.4);
    await this.addGroups(bob, carol, dev);
    setHoursAgo(52.7);
    await addSettledTransfers(this.user, carol);
    await this.addLongChat(bob);
    setHoursAgo(0);
    await this.addUnfinishedTransfers(dev);
    await this.addMailbox();
  }

  private meet(name: string, role?: Role): Promise<Person> {
    return Person.start(name, join(this.home, 'others', String(this.people++)), this.sam, role);
  }

  private async friend(name: string, role?: Role): Promise<Person> {
    const other = await this.meet(name, role);
    await this.user.befriend(other);
    return other;
  }

  private async addAcquaintance(name: string, index: number): Promise<void> {
    const { user } = this;
    const other = await this.friend(name);
    const chat = other.address;
    const every = (period: number): boolean => index % period === period - 1;
    await user.say(chat, ...lines(index, 3));
    await other.say(user.address, ...lines(index + 1, 2 + (index % 7)));
    if (!every(4)) await user.call('chat.markRead', { chat });
    await other.stop();
    if (every(5) && !every(4)) await user.call('chat.send', { chat, text: 'Write when you are back.' });
    if (every(6)) await user.call('contacts.verify', { contact: chat, verified: true });
    if (every(8)) await user.call('chat.mark', { chat, muted: true });
    if (every(13)) await user.call('chat.saveDraft', { chat, text: 'About what you said' });
    if (every(14)) await user.call('chat.mark', { chat, archived: true });
  }

  private async addRequests(): Promise<void> {
    const { user } = this;
    const asking = async (name: string, note: string): Promise<string> => {
      const other = await this.meet(name);
      await other.call('contacts.add', { address: user.address, note });
      await user.sees(other, 'pending');
      await other.stop();
      return other.address;
    };
    await asking('Nadia from the market', 'We talked about seed potatoes on Sunday.');
    await asking('Екатерина Великолепная-Длиннофамильная', 'A long note, as long as a note can be. '.repeat(7));
    await user.call('contacts.decline', { contact: await asking('Prize Office', 'You have won!') });
    await user.call('contacts.block', { contact: await asking('Crypto Tips', 'Act now') });

    const silent = await this.meet('Uncle Theo');
    await silent.stop();
    await user.call('contacts.add', { address: silent.address, name: silent.name });
    await user.call('chat.send', { chat: silent.address, text: 'It is me, Alice.' });

    const former = await this.friend('Former landlord');
    await former.say(user.address, 'About the deposit');
    await user.call('chat.markRead', { chat: former.address });
    await user.call('contacts.block', { contact: former.address });
    await former.stop();
  }

  /** One takes another's name, and one comes back at the same address with a new identity key. */
  private async addDoubtfulContacts(): Promise<void> {
    const { user } = this;
    const namesake = await this.friend('Ben C');
    await namesake.call('profile.setName', { name: 'Ben Carter' });
    await namesake.say(user.address, 'It is me, Ben. I have a new address.');
    await namesake.stop();

    const keys = createKeys(systemRandom);
    const before = await this.friend('Marta Reyes', { keys });
    await before.say(user.address, 'My laptop is making a strange noise.');
    await before.stop();
    const after = await this.meet(before.name, { keys });
    await after.call('contacts.add', { address: user.address });
    await until('a key has changed', async () =>
      (await user.call('contacts.list', {})).some(({ identityChanged }) => identityChanged),
    );
    await after.stop();
  }

  /** Most contacts are away, and so have not been told of it. */
  private async addMailbox(): Promise<void> {
    const { user } = this;
    const { address } = await this.meet('Mailbox', { mailboxFor: user.address });
    await user.call('mailbox.use', { address });
    await until('the mailbox answers', async () => (await user.call('mailbox.status', {})).state === 'online');
  }

  private async group(name: string, creator: Person, members: Person[], invited: Person[] = []): Promise<string> {
    const addresses = [...members, ...invited].map(({ address }) => address);
    const { id } = await creator.call('groups.create', { name, members: addresses });
    for (const person of [...members, ...invited]) await person.hasInGroup(id, 'invited');
    for (const member of members) {
      await member.call('groups.join', { group: id });
      await member.hasInGroup(id, 'member');
    }
    return id;
  }

  private async addGroups(bob: Person, carol: Person, dev: Person): Promise<void> {
    const { user } = this;
    const left = await this.group('Flat hunt', carol, [user]);
    await carol.say(left, ...lines(1, 5));
    await user.call('groups.leave', { group: left });
    const removed = await this.group('Committee', dev, [user]);
    await dev.say(removed, ...lines(2, 5));
    await dev.call('groups.remove', { group: removed, member: user.address });
    await user.hasInGroup(removed, 'removed');
    await this.group('Sunday hike', bob, [], [user]);

    const reading = await this.group('نادي الكتاب · 読書会 · Книжный клуб по четвергам', user, [carol], [bob]);
    await carol.say(reading, ...lines(3, 12));
    await user.call('chat.mark', { chat: reading, muted: true });

    const neighbours = await Promise.all(['Esra', 'Finn', 'Gus', 'Hana'].map((name) => this.friend(name)));
    await Promise.all(neighbours.map((each, index) => user.say(each.address, ...lines(index, 2))));
    const members = [bob, carol, dev, ...neighbours];
    const garden = await this.group('Allotment society', user, members);
    for (const [index, member] of [...members, user].entries()) await member.say(garden, ...lines(index, 8));
    await until('the group has caught up', async () => {
      const history = await user.call('chat.history', { chat: garden, limit: 1000 });
      return history.filter(({ kind }) => kind === 'text').length === (members.length + 1) * 8;
    });
    await user.call('chat.mark', { chat: garden, pinned: true });
    await Promise.all(neighbours.map((neighbour) => neighbour.stop()));
  }

  private async addUnfinishedTransfers(dev: Person): Promise<void> {
    const { user } = this;
    const absent = await this.friend('Ivo Marin');
    await addSlowTransfer(user, absent, 'Harvest festival.mkv');
    await absent.stop();
    await user.call('transfers.pause', { id: await addSlowTransfer(user, dev, 'Old photos.tar') });
    await addSlowTransfer(user, dev, 'Field recordings.flac');
  }

  private async addLongChat(bob: Person): Promise<void> {
    const { user } = this;
    const chat = bob.address;
    await bob.say(user.address, 'Hello Alice, this is where it all began.');
    for (let round = 0; round < LONG_CHAT_ROUNDS; round++) {
      setHoursAgo((LONG_CHAT_ROUNDS - round) * 4.1);
      await user.say(chat, ...lines(round, MESSAGES_A_TURN));
      await bob.say(user.address, ...lines(round + 1, MESSAGES_A_TURN));
    }
    setHoursAgo(0.2);
    const asked = await bob.say(user.address, 'Lunch at noon?');
    const { id } = await user.call('chat.send', { chat, text: 'Gladly', replyTo: asked });
    await user.call('chat.waitDelivered', { chat, id });
    await bob.call('chat.react', { chat: user.address, id, emoji: '🎉' });
    await bob.call('chat.edit', { chat: user.address, id: asked, text: 'Lunch at one?' });
    const slip = await bob.say(user.address, 'Wrong chat');
    await bob.call('chat.delete', { chat: user.address, id: slip, forEveryone: true });
    await bob.say(user.address, 'See you there.');
    await bob.call('chat.markRead', { chat: user.address });
    await user.call('chat.markRead', { chat });
    await user.call('chat.mark', { chat, pinned: true });
  }
}
