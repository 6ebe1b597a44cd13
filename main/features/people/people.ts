import { hex } from '../../base';
import type { Random, Source } from '../../base';
import type { EventHandler, Frame, Link, LinkEvent, LossListener, Presence, Recovery } from '../../link';
import { EVENT_ID_BYTES } from '../../link';
import type { Address } from '../../sam';
import type { Reader, Tx } from '../../store';

/** A person goes by the address of their first device, which is also their only one so far. */
export type Person = Address;

export interface PersonEvent<T> {
  /** Who wrote it, or for one of ours whom it is for. */
  person: Person;
  /** Its author's choice, in hex, and the same on every device. */
  id: string;
  body: T;
}

/** The stages of the link's `EventHandler`, for an event between two people. */
export type PersonHandler<T> = {
  [Stage in keyof EventHandler<T>]: (tx: Tx, event: PersonEvent<T>) => Promise<void>;
};

/** Sends to a person and hears from one. It alone knows on which devices' links that happens. */
export class People {
  readonly self: Person;
  readonly presenceChanged: Source<Person>;

  constructor(
    private readonly link: Link,
    private readonly random: Random,
  ) {
    this.self = link.address;
    this.presenceChanged = { on: (listener) => link.presenceChanged.on((device) => listener(this.ownerOf(device))) };
  }

  devicesOf(person: Person): Address[] {
    return [person];
  }

  ownerOf(device: Address): Person {
    return device;
  }

  newId(): string {
    return hex(this.random(EVENT_ID_BYTES));
  }

  /** Queues an event under one id for each of the person's devices, in the caller's transaction. Gives the id. */
  async send<T>(tx: Tx, to: Person, frame: Frame<T>, body: T, id: string = this.newId()): Promise<string> {
    for (const device of this.devicesOf(to)) await this.link.send(tx, device, frame, body, id);
    return id;
  }

  handle<T>(frame: Frame<T>, { receive, sent, deposited, delivered }: PersonHandler<T>): void {
    const by =
      (stage: PersonHandler<T>['receive']) =>
      (tx: Tx, { peer, id, body }: LinkEvent<T>): Promise<void> =>
        stage(tx, { person: this.ownerOf(peer), id, body });
    this.link.handle(frame, {
      receive: by(receive),
      sent: sent && by(sent),
      deposited: deposited && by(deposited),
      delivered: delivered && by(delivered),
    });
  }

  /** A short frame that is sent once to the devices that are online, and never stored. */
  signal<T>(to: Person, frame: Frame<T>, body: T): void {
    for (const device of this.devicesOf(to)) this.link.signal(device, frame, body);
  }

  handleSignal<T>(frame: Frame<T>, receive: (from: Person, body: T) => void): void {
    this.link.handleSignal(frame, (device, body) => receive(this.ownerOf(device), body));
  }

  /** Destroys our copies of an event that is not yet delivered. */
  async blank(tx: Tx, to: Person, id: string): Promise<void> {
    for (const device of this.devicesOf(to)) await this.link.blank(tx, device, id);
  }

  /** Changes an event wherever it has not left, and says whether that was everywhere. */
  async rewrite<T>(tx: Tx, to: Person, frame: Frame<T>, id: string, change: (body: T) => T): Promise<boolean> {
    const changed: boolean[] = [];
    for (const device of this.devicesOf(to)) changed.push(await this.link.rewrite(tx, device, frame, id, change));
    return changed.every(Boolean);
  }

  /** Hears of events that went with a rollback or with damage, on either side. */
  handleLoss(listener: LossListener): void {
    this.link.handleLoss((tx, device, loss) => listener(tx, this.ownerOf(device), loss));
  }

  handleRecovery(recover: Recovery): void {
    this.link.handleRecovery((reader, device, limit) => recover(reader, this.ownerOf(device), limit));
  }

  /** While that is true of a person, nothing more is taken from them, and it waits on their side. */
  limitIntake(isReached: (reader: Reader, person: Person) => boolean): void {
    this.link.limitIntake((reader, device) => isReached(reader, this.ownerOf(device)));
  }

  hasRoom(reader: Reader, to: Person): boolean {
    return this.devicesOf(to).every((device) => this.link.hasRoom(reader, device));
  }

  /** Whether the user has added them, and has not blocked them. */
  isContact(person: Person): boolean {
    return this.devicesOf(person).some((device) => this.link.hasRole(device, 'contact'));
  }

  supports(person: Person, frame: Frame<unknown>): boolean {
    return this.devicesOf(person).every((device) => this.link.supports(device, frame));
  }

  presenceOf(person: Person): Presence {
    const each = this.devicesOf(person).map((device) => this.link.presenceOf(device));
    return each.includes('online') ? 'online' : (each[0] ?? 'unknown');
  }
}
