import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { base32nopad } from '@scure/base';

/** The forms in which bytes could be stored without a key. */
function encodings(bytes: Buffer) {
  // Base64 has three alignments. The characters at either end depend on the neighbours, and are left off.
  const base64 = [0, 1, 2].map((skip) => bytes.subarray(skip).toString('base64').slice(0, -4));
  const texts = [
    bytes.toString('hex'),
    bytes.toString('hex').toUpperCase(),
    ...base64,
    ...base64.map((text) => text.replaceAll('+', '-').replaceAll('/', '_')),
    ...base64.map((text) => text.replaceAll('+', '-').replaceAll('/', '~')),
    bytes.join(','),
  ];
  return [bytes, ...texts.map((text) => Buffer.from(text))];
}

function formsOf(secret: string) {
  const b32 = /^([a-z2-7]{52})\.b32\.i2p$/.exec(secret)?.[1];
  const text = b32 ?? secret;
  const forms = [text, text.toUpperCase(), text.toLowerCase(), encodeURIComponent(text)].flatMap((form) => [
    Buffer.from(form),
    Buffer.from(form, 'utf16le'),
    Buffer.from(form, 'utf16le').swap16(),
  ]);
  if (b32) forms.push(Buffer.from(base32nopad.decode(b32.toUpperCase())));
  return forms.flatMap(encodings);
}

/** Which secrets can be read in the names or contents of a folder's files. Each must be too long to occur by chance. */
export function findInTheClear(folder: string, secrets: string[]) {
  const found: string[] = [];
  for (const entry of readdirSync(folder, { withFileTypes: true })) {
    const path = join(folder, entry.name);
    if (entry.isDirectory()) found.push(...findInTheClear(path, secrets));
    const content = Buffer.concat([Buffer.from(entry.name), entry.isFile() ? readFileSync(path) : Buffer.alloc(0)]);
    const readable = secrets.filter((secret) => formsOf(secret).some((form) => content.includes(form)));
    found.push(...readable.map((secret) => `${secret} in ${path}`));
  }
  return found;
}
