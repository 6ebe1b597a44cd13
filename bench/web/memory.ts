import { once } from 'node:events';
import { randomBytes } from 'node:crypto';
import { type ClientRequest, type IncomingMessage, request } from 'node:http';
import { pipeline } from 'node:stream/promises';
import { User } from '../../main/cli/testing/driver';
import { startBridge } from '../../main/sam/testing/bridge';
import { openSession } from '../../scripts/testnet/testing/bare-sam';
import { MIB } from '../files/drops';
import { peakOf } from '../files/memory';
import type { Figure } from '../rig/report';
import { Shared } from './shares';

type Visitor = Awaited<ReturnType<typeof openSession>>;

async function ask(visitor: Visitor, url: string, method: string, headers = {}): Promise<ClientRequest> {
  const { hostname, pathname: path } = new URL(url);
  const socket = await visitor.connect(hostname);
  return request({ method, path, headers, createConnection: () => socket });
}

const answerTo = (asked: ClientRequest): Promise<IncomingMessage> =>
  new Promise((resolve, reject) => asked.on('response', resolve).on('error', reject));

async function browse(visitor: Visitor, shared: Shared): Promise<void> {
  let bytes = 0;
  const response = await answerTo((await ask(visitor, shared.fileUrl, 'GET')).end());
  await once(
    response.on('data', (data: Buffer) => (bytes += data.length)),
    'end',
  );
  if (bytes !== shared.bytes) throw new Error(`Only ${bytes} bytes arrived.`);
}

async function post(visitor: Visitor, owner: User, size: number): Promise<void> {
  const { id } = await owner.call('links.openInbox', { name: 'Inbox' });
  const { url } = await owner.call('links.waitReachable', { id });
  const boundary = randomBytes(16).toString('hex');
  const asked = await ask(visitor, url ?? '', 'POST', { 'Content-Type': `multipart/form-data; boundary=${boundary}` });
  function* form(): Generator<Buffer | string> {
    const block = randomBytes(MIB);
    yield `--${boundary}\r\nContent-Disposition: form-data; name="files"; filename="large"\r\n\r\n`;
    for (let left = size; left > 0; left -= MIB) yield block;
    yield `\r\n--${boundary}--\r\n`;
  }
  const [{ statusCode }] = await Promise.all([answerTo(asked), pipeline(form, asked)]);
  const [found] = await owner.call('inbox.search', { words: 'large' });
  if (statusCode !== 200 || found?.files[0]?.size !== size) throw new Error(`The post was not taken (${statusCode}).`);
}

/** New processes, on a bridge that joins streams directly. The one that serves does so to a browser and to a Clove. */
async function peaksFor(size: number): Promise<Record<string, number>> {
  const bridge = await startBridge({ dialect: 'i2pd' });
  const sam = `${bridge.host}:${bridge.port}`;
  const [owner, getter, inbox] = [new User(sam), new User(sam), new User(sam)];
  const visitor = await openSession({ samHost: bridge.host, samPort: bridge.port }, 1);
  try {
    await Promise.all([owner, getter, inbox].map(async (user) => (await user.serve()).online()));
    const shared = await Shared.open(owner, size);
    await browse(visitor, shared);
    await shared.get(getter);
    await post(visitor, inbox, size);
    return {
      'Serving a share': await peakOf(owner),
      'clove get': await peakOf(getter),
      'Taking a post': await peakOf(inbox),
    };
  } finally {
    visitor.close();
    await Promise.all([owner, getter, inbox].map((user) => user.dispose()));
    await bridge.close();
  }
}

export async function memory(): Promise<Figure[]> {
  const small = await peaksFor(256 * MIB);
  return Object.entries(await peaksFor(4096 * MIB)).map(([what, large]) => ({
    what: `${what}, peak memory for 4 GiB`,
    value: large / (small[what] ?? NaN),
    unit: '× that for 256 MiB',
    target: { atMost: 1.25 },
    basis: `${large.toFixed(0)} MiB against ${small[what]?.toFixed(0)} MiB`,
  }));
}
