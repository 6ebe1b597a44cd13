import type { Self } from '../../link';
import type { Address, Destination } from '../../sam';
import { addressOf, sign, verify } from '../../sam';

const statement = (mailbox: Address, owner: Address): Buffer => Buffer.from(`clove mailbox 1\n${mailbox}\n${owner}`);

/** A mailbox's signed word that it serves that address. Without it, anyone could point their contacts at a stranger. */
export function signVoucher(mailbox: Self, owner: Address): Uint8Array {
  return sign(mailbox.keys, statement(mailbox.address, owner));
}

export function vouches(mailbox: Destination, owner: Address, voucher: Uint8Array): boolean {
  return verify(mailbox, statement(addressOf(mailbox), owner), voucher);
}
