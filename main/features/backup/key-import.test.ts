import { randomBytes } from 'node:crypto';
import { expect, it } from 'vitest';
import { createKeys, destinationOf } from '../../sam/destination';
import { parseKeys } from './key-import';

const keys = createKeys(randomBytes);
const dat = Buffer.from(keys.replaceAll('-', '+').replaceAll('~', '/'), 'base64');
const withByte = (at: number, value: number) => dat.map((byte, index) => (index === at ? value : byte));

it.each([
  ['a .dat file', dat],
  ['base64 with a mark and a line end', Buffer.from(`\ufeff${keys}\r\n`)],
  ['UTF-16', Buffer.from(`\ufeff${keys}\r\n`, 'utf16le')],
  ['wrapped, ordinary base64', Buffer.from(dat.toString('base64').replace(/.{76}/g, '$&\n'))],
  ['a quoted string', Buffer.from(`"${keys}"`)],
  ['a DEST REPLY', Buffer.from(`DEST REPLY PUB=${destinationOf(keys)} PRIV=${keys}\n`)],
  ['a SESSION STATUS', Buffer.from(`SESSION STATUS RESULT=OK DESTINATION=${keys} ID=x\n`)],
  ['big-endian UTF-16', Buffer.from(`\ufeff${keys}\r\n`, 'utf16le').swap16()],
  ['base64 without its padding', Buffer.from(keys.replace(/=+$/, ''))],
  ['curled quotes and invisible marks', Buffer.from(`“${keys.replace(/.{300}/g, '$&\u200b')}”`)],
  ['a block of code with a remark', Buffer.from(`My keys – keep safe:\n\`\`\`\n${keys}\n\`\`\`\nBye`)],
  ['lines for PRIV and PUB', Buffer.from(`PRIV=${keys}\nPUB=${destinationOf(keys)}\n`)],
  ['JSON', Buffer.from(JSON.stringify({ pub: destinationOf(keys), priv: keys }))],
  ['a wrapped and indented reply', Buffer.from(`DEST REPLY PRIV=${keys}`.replace(/.{72}/g, '$&\r\n  '))],
  [
    'a whole talk with the bridge',
    Buffer.from(`SESSION CREATE DESTINATION=TRANSIENT ID=x\nSESSION STATUS RESULT=OK DESTINATION=${keys}\nQUIT\n`),
  ],
])('reads %s', (_form, input) => expect(parseKeys(input)).toBe(keys));

it.each([
  ['Ed25519', withByte(388, 1)],
  ['Ed25519', Buffer.concat([dat.subarray(0, 384), Buffer.alloc(3), randomBytes(276)])],
  ['offline-signed', Buffer.concat([dat.subarray(0, -32), Buffer.alloc(32), randomBytes(134)])],
  ['public destination', Buffer.from(destinationOf(keys))],
  ['does not belong', withByte(dat.length - 1, dat.at(-1)! ^ 1)],
  ['cut short', dat.subarray(0, -1)],
  ['empty', Buffer.alloc(0)],
  ['cut short', Buffer.from(keys.slice(0, 700))],
  ['cut short', Buffer.from(`PUB=${destinationOf(keys)} PRIV=${keys.slice(0, 700)}`)],
  ['more than one', Buffer.from(`${keys}\n${createKeys(randomBytes)}\n`)],
  ['too large', Buffer.alloc(100_000)],
])('refuses keys with the cause "%s"', (cause, input) => expect(() => parseKeys(input)).toThrow(cause));
