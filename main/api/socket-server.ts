import { once } from 'node:events';
import { chmod } from 'node:fs/promises';
import { createServer } from 'node:net';
import { CloveError, phrase, systemCodeOf } from '../base';
import { createEndpoint } from './endpoint';
import type { Endpoint } from './endpoint';
import { SocketConnection } from './socket-connection';
import type { Service } from './socket-connection';
import { MAX_CONNECTIONS } from './socket-protocol';

export interface ServeOptions extends Service {
  /** The profile folder. */
  dir: string;
}

export interface ApiServer {
  /** Call it before stopping the engine. */
  close(): Promise<void>;
}

/** Call it only while the engine holds the profile's lock: it replaces any socket that is there. */
export async function serveApi({ dir, ...service }: ServeOptions): Promise<ApiServer> {
  const connections = new Set<SocketConnection>();
  const server = createServer({ allowHalfOpen: true });
  server.maxConnections = MAX_CONNECTIONS;
  let endpoint: Endpoint | undefined;

  const close = async (): Promise<void> => {
    server.close();
    const reason = new CloveError('offline', phrase('api.stopped'));
    for (const connection of connections) connection.close(reason);
    await Promise.all([...connections].map((connection) => connection.closed));
    await endpoint?.release();
  };

  try {
    const { path, secrets } = (endpoint = await createEndpoint(dir));
    server.on('connection', (socket) => {
      const connection = new SocketConnection(socket, service, secrets);
      connections.add(connection);
      void connection.closed.then(() => connections.delete(connection));
    });
    await once(server.listen(path), 'listening');
    server.on('error', (error) => service.log.error('the command socket failed', error));
    if (!secrets) await chmod(path, 0o600);
    return { close };
  } catch (cause) {
    await close();
    if (cause instanceof CloveError) throw cause;
    throw new CloveError('disk', phrase('api.noSocket', { dir, why: systemCodeOf(cause) ?? 'unknown error' }), {
      cause,
    });
  }
}
