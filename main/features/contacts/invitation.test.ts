import { describe, expect, it } from 'vitest';
import { addressOf, createKeys, destinationOf } from '../../sam/destination';
import { startUser, testBridge, until } from '../../testing/engines';
import { Dice } from '../../testing/sim/dice';
import { findInvitation, invitationLink } from './invitation';

const dice = new Dice(1);
const address = addressOf(destinationOf(createKeys(dice.bytes)));
const fingerprint = new Uint8Array(dice.bytes(20));
const name = 'Zoë & <b>key=1</b>';
const link = invitationLink(address, name, fingerprint);

describe('an invitation', () => {
  it.each([
    ['bare', link],
    ['in a sentence', `Add me on Clove: <${link}>. See you!`],
    ['wrapped', link.replace(/.{40}/g, '$&\r\n')],
    ['from a page', link.replaceAll('&', '&amp;')],
    ['as a browser passes it on', link.replace('clove:', 'CLOVE://').replace('?', '/?')],
  ])('is read %s', (_, text) => {
    expect(findInvitation(text)).toEqual({ address, name, fingerprint });
  });

  it('that is cut short in its name or key is refused, rather than taken without a fingerprint', () => {
    for (let end = link.indexOf('?') + 1; end < link.length; end++)
      expect(() => findInvitation(link.slice(0, end))).toThrow(/cut short/);
  });

  async function users() {
    const bridge = await testBridge();
    const [alice, bob] = [await startUser(bridge, 'Alice'), await startUser(bridge, 'Bob')];
    const { invitation } = await bob.call('status', {});
    return { alice, bob, invitation, forged: invitationLink(bob.address, 'Bob', fingerprint) };
  }

  it('names the contact at once, and leads to a chat', async () => {
    const { alice, bob, invitation } = await users();
    expect(await alice.call('contacts.readInvitation', { text: invitation })).toEqual({
      address: bob.address,
      name: 'Bob',
      hasFingerprint: true,
    });
    expect(await alice.call('contacts.add', { address: invitation })).toMatchObject({
      name: 'Bob',
      state: 'requested',
    });
    await bob.call('contacts.add', { address: alice.address });
    expect((await alice.tell(bob, 'hello')).state).toBe('delivered');
  });

  it('stops the chat if another key answers, until the user approves that key', async () => {
    const { alice, bob, forged } = await users();
    await alice.call('contacts.add', { address: forged });
    const { id } = await alice.call('chat.send', { chat: 'Bob', text: 'for the true key only' });
    await bob.call('contacts.add', { address: alice.address });
    await until(async () => (await alice.contact(bob))?.identityChanged);
    expect(await bob.texts(alice)).toEqual([]);
    await alice.call('contacts.approveIdentity', { contact: 'Bob' });
    await alice.call('chat.waitDelivered', { chat: 'Bob', id });
  });

  it('is refused if a waiting request from that address has another key', async () => {
    const { alice, bob, forged } = await users();
    await bob.call('contacts.add', { address: alice.address });
    await until(() => alice.contact(bob));
    await expect(alice.call('contacts.add', { address: forged })).rejects.toThrow(/does not match/);
    expect((await alice.contact(bob))?.state).toBe('pending');
  });
});
