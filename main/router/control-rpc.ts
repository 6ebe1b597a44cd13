import { once } from 'node:events';
import { type IncomingMessage, request } from 'node:http';
import { connect, type Socket } from 'node:net';
import { connect as connectTls } from 'node:tls';
import { z } from 'zod';
import { CloveError, phrase } from '../base';

/** A router answers in milliseconds, from memory. */
const REPLY_MS = 5000;
/** The answers that Clove asks for have under 1 KiB. */
const MAX_REPLY_BYTES = 64 * 1024;

const PHRASES = {
  unreachable: phrase('router.control.unreachable'),
  password: phrase('router.control.password'),
  certificate: phrase('router.control.certificate'),
  protocol: phrase('router.control.protocol'),
};

export class ControlError extends CloveError {
  override readonly name: string = 'ControlError';

  constructor(
    readonly kind: keyof typeof PHRASES,
    /** The fingerprint of a certificate that was refused. */
    readonly certificate?: string,
    options?: ErrorOptions,
  ) {
    super('offline', PHRASES[kind], options);
  }
}

const replySchema = z.union([
  z.object({ error: z.object({ code: z.number() }) }),
  z.object({ result: z.record(z.string(), z.unknown()) }),
]);
export type RpcReply = z.output<typeof replySchema>;

export interface Endpoint {
  url: string;
  /** The SHA-256 fingerprint that an HTTPS server must show. Without one, any will do. */
  pin: string | undefined;
}

/** One JSON-RPC call on a connection of its own. Nothing is sent before the certificate has been compared with the pin. */
export async function callControl(
  { url: address, pin }: Endpoint,
  method: string,
  params: Record<string, unknown>,
  signal: AbortSignal,
): Promise<{ reply: RpcReply; certificate: string | undefined }> {
  signal.throwIfAborted();
  const url = new URL(address);
  const secure = url.protocol === 'https:';
  const target = { host: url.hostname.replace(/^\[(.*)\]$/, '$1'), port: Number(url.port || (secure ? 443 : 80)) };
  // Routers make their own certificates, so no authority vouches for them.
  const tls = secure ? connectTls({ ...target, rejectUnauthorized: false }) : undefined;
  const socket = (tls ?? connect(target)).on('error', () => undefined);
  const cut = (): void => void socket.destroy(new ControlError('unreachable'));
  const timer = setTimeout(cut, REPLY_MS);
  signal.addEventListener('abort', cut);
  let failure: ControlError['kind'] = 'unreachable';
  try {
    socket.once('connect', () => (failure = 'protocol'));
    await once(socket, tls ? 'secureConnect' : 'connect');
    const certificate = tls?.getPeerCertificate().fingerprint256;
    if (tls && pin !== undefined && certificate !== pin) throw new ControlError('certificate', certificate);
    // i2pd copies the id into its answer unquoted, so it must be a number.
    const text = await post(socket, url, JSON.stringify({ jsonrpc: '2.0', id: 1, method, params }));
    return { reply: replySchema.parse(JSON.parse(text)), certificate };
  } catch (cause) {
    signal.throwIfAborted();
    throw cause instanceof ControlError ? cause : new ControlError(failure, undefined, { cause });
  } finally {
    clearTimeout(timer);
    signal.removeEventListener('abort', cut);
    socket.destroy();
  }
}

async function post(socket: Socket, url: URL, body: string): Promise<string> {
  // i2pd knows this spelling of Content-Length and no other, and no chunked bodies.
  const headers = { Host: url.host, 'Content-Type': 'application/json', 'Content-Length': Buffer.byteLength(body) };
  const response = await new Promise<IncomingMessage>((resolve, reject) => {
    request({ createConnection: () => socket, method: 'POST', path: url.pathname, headers }, resolve)
      .on('error', reject)
      .end(body);
  });
  if (response.statusCode !== 200) throw new ControlError('protocol');
  let text = '';
  for await (const piece of response.setEncoding('utf8')) {
    text += String(piece);
    if (text.length > MAX_REPLY_BYTES) throw new ControlError('protocol');
  }
  return text;
}
