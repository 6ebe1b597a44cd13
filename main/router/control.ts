import { callControl, ControlError, type Endpoint } from './control-rpc';
import { FACT_KEYS, type Facts, readFacts } from './facts';

/** Both routers have this one until it is changed. */
export const USUAL_CONTROL_PASSWORD = 'itoopie';

const WRONG_PASSWORD = -32001;

export interface ControlTarget extends Endpoint {
  password: string;
}

/** A router's I2PControl. It signs in when it must, and holds the server to the first certificate that let it in. */
export class ControlClient {
  private token: string | undefined;
  private keys = FACT_KEYS;
  private checksTokens = true;
  private everRefusedToken = false;
  pin: string | undefined;

  constructor(private readonly target: ControlTarget) {
    this.pin = target.pin;
  }

  async facts(signal: AbortSignal): Promise<Facts> {
    const answer = await this.call('RouterInfo', Object.fromEntries(this.keys.map((key) => [key, null])), signal);
    const facts = readFacts(answer);
    if (!facts) throw new ControlError('protocol');
    // i2pd logs an error for each parameter that it does not know, and `Token` is one. So each is tried only once.
    this.keys = this.keys.filter((key) => key in answer);
    this.checksTokens = facts.dialect === 'java' || this.everRefusedToken;
    return facts;
  }

  async shutDown(signal: AbortSignal): Promise<void> {
    await this.call('RouterManager', { Shutdown: null }, signal);
  }

  private async call(method: string, params: object, signal: AbortSignal): Promise<Record<string, unknown>> {
    for (const isLastTry of [false, true]) {
      const Token = (this.token ??= await this.signIn(signal));
      const { reply } = await callControl(
        this.endpoint,
        method,
        { ...params, ...(this.checksTokens && { Token }) },
        signal,
      );
      if ('result' in reply) return reply.result;
      if (isLastTry) break;
      // Java I2P checks tokens, and so does i2pd after 2.61. The codes for a missing or expired one differ by router.
      this.token = undefined;
      this.checksTokens = this.everRefusedToken = true;
    }
    throw new ControlError('protocol');
  }

  private async signIn(signal: AbortSignal): Promise<string> {
    const params = { API: 1, Password: this.target.password };
    const { reply, certificate } = await callControl(this.endpoint, 'Authenticate', params, signal);
    if ('error' in reply) throw new ControlError(reply.error.code === WRONG_PASSWORD ? 'password' : 'protocol');
    const token = reply.result['Token'];
    // i2pd answers a wrong password with an empty result.
    if (typeof token !== 'string' && typeof token !== 'number') throw new ControlError('password');
    this.pin ??= certificate;
    return String(token);
  }

  private get endpoint(): Endpoint {
    return { url: this.target.url, pin: this.pin };
  }
}
