import { execFileSync } from 'node:child_process';
import { createHash, createPrivateKey, privateEncrypt } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:https';
import type { AddressInfo } from 'node:net';
import { crc32 } from 'node:zlib';
import { selfMade } from './scripted-control';

const SIGNER = 'reseed@example.i2p';
const RSA_4096_SHA512 = 6;
const SIGNATURE_BYTES = 512;
const VERSION_BYTES = 16;
const RESEED_CONTENT = 3;

/** Someone who signs lists of peers. An i2pd trusts them once `certificate` is in its `certificates/reseed/`. */
export class ReseedSigner {
  readonly certificate: string;
  private readonly pem: string;

  constructor() {
    const args = `req -x509 -newkey rsa:4096 -nodes -subj /CN=${SIGNER} -keyout -`.split(' ');
    this.pem = execFileSync('openssl', args, { encoding: 'utf8', stdio: ['ignore', 'pipe', 'ignore'] });
    this.certificate = this.pem.slice(this.pem.indexOf('-----BEGIN CERTIFICATE'));
  }

  /** An .su3 file of these RouterInfos. */
  sign(routerInfos: Buffer[]): Buffer {
    const content = Buffer.concat(routerInfos.map((info, index) => zipEntry(`routerInfo-${index}.dat`, info)));
    const header = Buffer.alloc(40 + VERSION_BYTES);
    header.write('I2Psu3');
    header.writeUInt16BE(RSA_4096_SHA512, 8);
    header.writeUInt16BE(SIGNATURE_BYTES, 10);
    header.writeUInt8(VERSION_BYTES, 13);
    header.writeUInt8(SIGNER.length, 15);
    header.writeBigUInt64BE(BigInt(content.length), 16);
    header.writeUInt8(RESEED_CONTENT, 27);
    const signed = Buffer.concat([header, Buffer.from(SIGNER), content]);
    // The format signs the bare hash, with no name of the algorithm before it.
    return Buffer.concat([
      signed,
      privateEncrypt(createPrivateKey(this.pem), createHash('sha512').update(signed).digest()),
    ]);
  }
}

/** Uncompressed. i2pd reads the entries one after another, and needs no directory after them. */
function zipEntry(name: string, data: Buffer): Buffer {
  const header = Buffer.alloc(30);
  header.writeUInt32LE(0x04034b50, 0);
  header.writeUInt32LE(crc32(data), 14);
  header.writeUInt32LE(data.length, 18);
  header.writeUInt32LE(data.length, 22);
  header.writeUInt16LE(name.length, 26);
  return Buffer.concat([header, Buffer.from(name), data]);
}

/** A reseed server on loopback. */
export class ReseedServer {
  /** What it hands out. Without one it answers 503. */
  list: Buffer | undefined;
  requests = 0;
  /** For `reseed.urls`. */
  url = '';
  private readonly server = createServer(selfMade(), (_request, response) => {
    this.requests++;
    response.writeHead(this.list ? 200 : 503, { 'Content-Length': this.list?.length ?? 0 }).end(this.list);
  });

  async open(): Promise<this> {
    await once(this.server.listen(0, '127.0.0.1'), 'listening');
    this.url = `https://127.0.0.1:${(this.server.address() as AddressInfo).port}/`;
    return this;
  }

  close(): void {
    this.server.close();
  }
}
