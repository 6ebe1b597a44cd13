import { connectApi } from '../api';
import type { ApiClient } from '../api';
import { CloveError } from '../base';
import { explainUnbuilt } from './install';
import type * as Offline from './offline';

/** Works through the running instance if there is one, and otherwise on the profile's folder. */
export async function either<T>(
  dir: string,
  running: (api: ApiClient) => Promise<T>,
  stopped: (offline: typeof Offline) => Promise<T>,
): Promise<T> {
  const api = await connectApi(dir).catch((error: unknown) => {
    if (!(error instanceof CloveError) || error.code !== 'offline') throw error;
  });
  return api ? running(api).finally(() => api.close()) : stopped(await import('./offline').catch(explainUnbuilt));
}
