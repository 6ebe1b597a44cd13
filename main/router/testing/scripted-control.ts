import { execFileSync } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import { createServer as createSecureServer, type Server as SecureServer } from 'node:https';
import type { AddressInfo } from 'node:net';
import { json } from 'node:stream/consumers';

/** A key and a self-made certificate, in one text. */
export function selfMade() {
  const args = 'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=router -keyout -';
  const pem = execFileSync('openssl', args.split(' '), { encoding: 'utf8', stdio: ['ignore', 'pipe', 'ignore'] });
  return { key: pem, cert: pem };
}

/** Java I2P's I2PControl, after JSONRPC2Servlet, JSONRPC2Helper and RouterInfoHandler in its source. */
export class ScriptedControl {
  password = 'itoopie';
  /** Under `i2p.router.`. A key that is not here is left out of the answer. */
  readonly figures: Record<string, unknown> = {
    version: '2.8.2-0',
    uptime: 5_400_000,
    status: 'Accepting tunnels',
    'net.status': 0,
    'net.bw.inbound.1s': 51234.5,
    'net.bw.outbound.1s': 40111.25,
    'net.tunnels.participating': 212,
    'netdb.knownpeers': 3120,
    'netdb.activepeers': 341,
    'netdb.isreseeding': false,
  };
  /** The one code for any fault of a token, in place of Java I2P's three. */
  tokenError: number | undefined;
  /** Every password received. */
  readonly passwords: string[] = [];
  url = '';
  private readonly tokens = new Map<string, 'live' | 'expired'>();
  private readonly server;

  constructor(private readonly scheme: 'http' | 'https') {
    const serve = (request: IncomingMessage, response: ServerResponse) => void this.serve(request, response);
    this.server = scheme === 'https' ? createSecureServer(selfMade(), serve) : createServer(serve);
  }

  async open(port = 0) {
    await once(this.server.listen(port, '127.0.0.1'), 'listening');
    this.url = `${this.scheme}://127.0.0.1:${(this.server.address() as AddressInfo).port}/jsonrpc/`;
    return this;
  }

  async close() {
    this.server.closeAllConnections();
    await new Promise((resolve) => this.server.close(resolve));
  }

  expireTokens() {
    for (const token of this.tokens.keys()) this.tokens.set(token, 'expired');
  }

  forgetTokens() {
    this.tokens.clear();
  }

  changeCertificate() {
    (this.server as SecureServer).setSecureContext(selfMade());
  }

  private async serve(request: IncomingMessage, response: ServerResponse) {
    if (request.url !== '/jsonrpc/') return void response.writeHead(404).end('<html>Not found</html>');
    const { id, method, params } = (await json(request)) as {
      id: number;
      method: string;
      params: Record<string, string>;
    };
    const outcome = this.answer(method, params);
    const body = typeof outcome === 'number' ? { error: { code: outcome, message: 'Refused' } } : { result: outcome };
    response.setHeader('Content-Type', 'application/json').end(`${JSON.stringify({ id, ...body, jsonrpc: '2.0' })}\n`);
  }

  /** A result, or an error's code. */
  private answer(method: string, params: Record<string, string>): object | number {
    if (method === 'Authenticate') {
      this.passwords.push(String(params.Password));
      if (params.Password !== this.password) return -32001;
      if (Number(params.API) !== 1) return -32006;
      const Token = randomUUID();
      this.tokens.set(Token, 'live');
      return { API: 1, Token };
    }
    if (method !== 'RouterInfo') return -32601;
    if (this.tokenError && this.tokens.get(String(params.Token)) !== 'live') return this.tokenError;
    if (params.Token === undefined) return -32002;
    const token = this.tokens.get(params.Token);
    if (token !== 'live') return this.tokens.delete(params.Token) ? -32004 : -32003;
    const all = Object.entries(this.figures).map(([name, value]) => [`i2p.router.${name}`, value] as const);
    return Object.fromEntries(all.filter(([key]) => key in params));
  }
}
