import { createHash } from 'node:crypto';
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

/** A router's identity is 384 bytes of keys, then a certificate: a type byte, a 16-bit length and that many bytes. */
const CERTIFICATE_LENGTH_AT = 385;

/** Files a RouterInfo in the network database under `dataDir`, where i2pd finds it at its next start. */
export function addToNetDb(dataDir: string, routerInfo: Buffer): void {
  const identityEnd = CERTIFICATE_LENGTH_AT + 2 + routerInfo.readUInt16BE(CERTIFICATE_LENGTH_AT);
  const hash = createHash('sha256').update(routerInfo.subarray(0, identityEnd)).digest('base64');
  const name = hash.replaceAll('+', '-').replaceAll('/', '~');
  const folder = join(dataDir, 'netDb', `r${name.charAt(0)}`);
  mkdirSync(folder, { recursive: true });
  writeFileSync(join(folder, `routerInfo-${name}.dat`), routerInfo);
}
