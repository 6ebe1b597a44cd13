import { createHash } from 'node:crypto';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { CloveError } from '../../base/errors';
import { fromBase64 } from '../../sam/base64';
import { addressOf, createKeys, destinationOf } from '../../sam/destination';
import { Dice } from '../../testing/sim/dice';
import { parseAddressInput } from './address-input';

const dice = new Dice(1);
const keys = createKeys(dice.bytes);
const destination = destinationOf(keys);
const address = addressOf(destination);
const letters = address.slice(0, 52);
const other = addressOf(destinationOf(createKeys(dice.bytes)));

describe('an address', () => {
  it.each([
    ['with spaces and a line end', `  ${address}\r\n`],
    ['in upper case', address.toUpperCase()],
    ['without its suffix', letters],
    ['with half its suffix', `${letters}.b32`],
    ['as a link', `http://${address}:80/index.html?x=1`],
    ['in quotes', `“${address}”`],
    ['in a sentence', `My address is <${address}>. See you!`],
    ['twice', `[${address}](http://${address}/)`],
    ['wrapped over two lines', `${address.slice(0, 30)}\n  ${address.slice(30)}`],
    ['in groups', letters.replace(/.{4}/g, '$& ')],
    ['with invisible characters', `\ufeff\u200e${address.slice(0, 9)}\u00ad${address.slice(9)}\u200b`],
    ['in full-width letters', address.replace(/[a-z0-9]/g, (c) => String.fromCharCode(c.charCodeAt(0) + 0xfee0))],
    ['as a base64 hash', createHash('sha256').update(fromBase64(destination)).digest('base64')],
  ])('is understood %s', (_, text) => {
    expect(parseAddressInput(text)).toEqual({ kind: 'address', address });
  });

  it.each([
    ['bare', destination],
    ['without padding', destination.replace(/=+$/, '')],
    ['in standard base64', fromBase64(destination).toString('base64')],
    ['wrapped', destination.replace(/.{64}/g, '$&\r\n')],
    ['in an address-book line', `friend.i2p=${destination}#!date=1`],
    [
      'in an address helper link',
      `http://friend.i2p/?i2paddresshelper=${encodeURIComponent(destination).replaceAll('~', '%7E')}`,
    ],
  ])('is taken from a destination %s', (_, text) => {
    expect(parseAddressInput(text)).toEqual({ kind: 'address', address, destination });
  });

  it.each(['friend.i2p', ' Friend.I2P. ', 'http://friend.i2p/page'])('may be the address-book name %j', (text) => {
    expect(parseAddressInput(text)).toEqual({ kind: 'name', name: 'friend.i2p' });
  });

  it.each([
    ['nothing', ' ', /Enter an address/],
    ['one letter short', address.slice(1), /one letter too short/],
    ['two letters long', `ab${address}`, /2 letters too long/],
    ['a zero for an o', `0${address.slice(1)}`, /has "0"/],
    ['a wrong last letter', `${letters.slice(0, 51)}b.b32.i2p`, /last letter/],
    ['an encrypted lease set', `abcd${address}`, /encrypted lease set/],
    ['two addresses', `${address} ${other}`, /more than one/],
    ['a Tor address', `${'a'.repeat(56)}.onion`, /Tor address/],
    ['a word', 'bob', /not an I2P address/],
    ['a destination cut short', destination.slice(0, 500), /cut short/],
    ['a private key', keys, /private key/],
  ])('is refused with the cause for %s', (_, text, cause) => {
    expect(() => parseAddressInput(text)).toThrow(cause);
  });

  it('or a worded refusal is all that any text gives', () => {
    const spliced = fc
      .tuple(fc.nat(60), fc.nat(60), fc.string({ unit: 'binary' }))
      .map(([a, b, text]) => address.slice(0, a) + text + address.slice(b));
    fc.assert(
      fc.property(spliced, (text) => {
        try {
          const input = parseAddressInput(text);
          expect(input.kind === 'name' ? input.name : input.address).toMatch(/^[a-z0-9.-]+\.i2p$/);
        } catch (error) {
          expect(error).toBeInstanceOf(CloveError);
        }
      }),
      { seed: 1, numRuns: 1000 },
    );
  });
});
