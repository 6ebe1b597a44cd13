import { once } from 'node:events';
import { request } from 'node:http';
import type { Socket } from 'node:net';
import { onTestFinished } from 'vitest';
import type { ScriptedBridge } from '../../../sam/testing/bridge';
import { never, TestPeer } from '../../../sam/testing/peer';
import { startUser, testBridge, type TestUser, until } from '../../../testing/engines';
import type { WebLink } from '../contract';

export interface Asking {
  method?: string;
  headers?: Record<string, string>;
  body?: Buffer | string;
  /** Hangs up once so many bytes of the body have come. */
  breakAfter?: number;
}

/** Someone with a browser, on the scripted bridge. */
export class Visitor {
  /** Every byte that any site has sent it. */
  readonly heard: Buffer[] = [];

  private constructor(readonly peer: TestPeer) {}

  static async start(bridge: ScriptedBridge) {
    const peer = new TestPeer(bridge.config);
    onTestFinished(() => peer.sam.stop());
    peer.sam.start();
    await peer.reaches('online');
    return new Visitor(peer);
  }

  async finds(url: string) {
    return (await this.peer.sam.lookup(new URL(url).hostname, never)) !== undefined;
  }

  async dial(url: string): Promise<Socket> {
    const destination = await this.peer.sam.lookup(new URL(url).hostname, never);
    if (!destination) throw new Error('The link is not on the network.');
    const socket = await this.peer.sam.connect(destination, never);
    return socket.on('data', (data) => this.heard.push(data));
  }

  /** Sends these bytes, and gives the answer up to the end of its head, or up to the end of the stream. */
  async raw(url: string, text: string | Buffer) {
    const socket = await this.dial(url);
    socket.write(text);
    return answerOn(socket).finally(() => socket.destroy());
  }

  /** `isWhole` is false for a body that stopped short of its length. */
  async ask(url: string | URL, { method, headers, body, breakAfter = Infinity }: Asking = {}) {
    const { pathname, search, host } = new URL(url);
    const socket = await this.dial(String(url));
    const asked = request({
      method,
      path: pathname + search,
      headers: { host, ...headers },
      createConnection: () => socket,
    });
    asked.once('socket', () => socket.resume()).on('error', () => undefined);
    const [response] = await once(asked.end(body), 'response');
    const parts: Buffer[] = [];
    let length = 0;
    try {
      for await (const part of response) {
        parts.push(part);
        if ((length += part.length) >= breakAfter) break;
      }
    } catch {
      // `complete` tells of it.
    }
    socket.destroy();
    const data = Buffer.concat(parts);
    return {
      status: response.statusCode,
      headers: response.headers,
      data,
      text: data.toString(),
      isWhole: response.complete,
    };
  }

  async post(url: string, message: string, files: Record<string, Buffer | string> = {}) {
    const { body, headers } = await formOf(message, files);
    const answer = await this.ask(url, { method: 'POST', headers, body });
    return { ...answer, replyUrl: linksIn(answer.text, url).find((link) => link.includes('/reply/'))! };
  }

  /** The URL on a share's page that ends in this name. */
  async linkTo(url: string, name: string) {
    return linksIn((await this.ask(url)).text, url).find((link) => decodeURIComponent(link).endsWith(`/${name}`))!;
  }
}

/** Resolves at the end of a page, of a head with no body, or of the stream. */
export function answerOn(socket: Socket): Promise<string> {
  return new Promise((resolve) => {
    let text = '';
    socket.on('close', () => resolve(text)).resume();
    socket.on('data', (data) => {
      text += data;
      if (/Content-Length: 0\r\n\r\n$|<\/html>\n$/.test(text)) resolve(text);
    });
  });
}

/** As a browser would send it. */
export async function formOf(message: string, files: Record<string, Buffer | string>) {
  const form = new FormData();
  form.append('message', message);
  for (const [name, content] of Object.entries(files)) form.append('files', new Blob([content]), name);
  const encoded = new Response(form);
  const body = Buffer.from(await encoded.arrayBuffer());
  return {
    body,
    headers: { 'content-type': encoded.headers.get('content-type')!, 'content-length': String(body.length) },
  };
}

export function linksIn(page: string, base: string): string[] {
  const unescape = (text: string) => text.replace(/&#(\d+);/g, (_, code) => String.fromCharCode(code));
  return Array.from(page.matchAll(/href="([^"]+)"/g), ([, href]) => new URL(unescape(href), base).href);
}

export async function reachable(owner: TestUser, link: Promise<WebLink> | { id: string }) {
  const { id } = await link;
  return { id, url: (await owner.call('links.waitReachable', { id })).url! };
}

export const linkOf = async (owner: TestUser, id: string) =>
  (await owner.call('links.list', {})).find((link) => link.id === id);

export async function startOwner(dialect: 'i2pd' | 'java' = 'i2pd') {
  const bridge = await testBridge({ dialect });
  const owner = await startUser(bridge, 'Marta Quill');
  if (dialect === 'java') await owner.call('settings.set', { udpPort: bridge.udpPort });
  await owner.online();
  const visitor = await Visitor.start(bridge);
  return { bridge, owner, visitor, gone: (url: string) => until(async () => !(await visitor.finds(url))) };
}
