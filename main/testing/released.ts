import { once } from 'node:events';
import { createConnection } from 'node:net';
import { createInterface } from 'node:readline';
import { onTestFinished } from 'vitest';
import { releasedCommand } from '../../scripts/setup/released';
import type { Method, Params, Reply, Result } from '../api/contract';
import { findEndpoint } from '../api/endpoint';
import { CloveError } from '../base/errors';
import { verbatim } from '../base/phrase';
import { type Caller, type Running, type RunOptions, User } from '../cli/testing/driver';
import type { Address } from '../sam/address';
import type { ScriptedBridge } from '../sam/testing/bridge';

/** Someone who runs the real command of the first release, 0bd3433. It can stand in for a `TestUser` in most helpers. */
export class ReleasedUser extends User {
  private upgraded = false;

  /** From now on, commands and `serve` are today's build, on the same profile. */
  upgrade(): void {
    this.upgraded = true;
  }

  override start(args: string[], options?: RunOptions): Running {
    return super.start(args, this.upgraded ? options : { command: releasedCommand(), ...options });
  }

  /** Today's client checks results against today's schemas, which may ask for fields that the release lacks. */
  protected override async connect(): Promise<Caller> {
    const endpoint = await findEndpoint(this.profile);
    const socket = createConnection(endpoint.path);
    await once(socket, 'connect').finally(() => endpoint.release());
    const waiting = new Map<number, (reply: Reply) => void>();
    const lost: Reply = { ok: false, error: { code: 'offline', message: 'The connection to Clove ended.' } };
    let lastId = 0;
    createInterface(socket)
      .on('line', (line) => {
        const reply = JSON.parse(line);
        waiting.get(reply.id)?.(reply);
      })
      .on('error', () => socket.destroy());
    socket.on('close', () => waiting.forEach((settle) => settle(lost)));
    return {
      async call<M extends Method>(method: M, params: Params<M>): Promise<Result<M>> {
        const id = ++lastId;
        const reply = await new Promise<Reply>((resolve) => {
          if (socket.destroyed) return resolve(lost);
          waiting.set(id, resolve);
          socket.write(`${JSON.stringify({ id, method, params })}\n`);
        });
        waiting.delete(id);
        if (!reply.ok) throw new CloveError(reply.error.code, reply.error.phrase ?? verbatim(reply.error.message));
        return reply.result as Result<M>;
      },
      close: () => void socket.destroy(),
    };
  }
}

/** As `startUser`, but on 0bd3433. `flags` are further flags of `serve`. */
export async function startReleased(on: ScriptedBridge | string, name: string, ...flags: string[]) {
  const user = new ReleasedUser(typeof on === 'string' ? on : `${on.host}:${on.port}`, ['--hops', '1', ...flags]);
  onTestFinished(() => user.dispose());
  await user.serve();
  await user.call('profile.setName', { name });
  return user as ReleasedUser & { address: Address };
}
