import { nextOf } from '../../../base';
import type { Handlers } from '../../../base/contract';
import type { Get, getsContract } from '../contract';
import { getView } from '../views';
import type { Gets } from './gets';
import { parseGetUrl } from './url-input';

export function getHandlers(gets: Gets, downloads: () => string): Handlers<typeof getsContract> {
  const viewOf = (given: string): Get => {
    const record = gets.resolve(given);
    return getView(record, gets.progressOf(record.id));
  };
  return {
    'gets.list': () => gets.all().map(({ id }) => viewOf(id)),

    'gets.start': async ({ url, folder = downloads() }) => viewOf(await gets.add(parseGetUrl(url), folder)),

    async 'gets.wait'({ id: given, pauseIfLeft }, signal) {
      const { id } = gets.resolve(given);
      try {
        while (gets.get(id)?.phase === 'running') await nextOf(gets.changed, signal);
      } catch (error) {
        if (pauseIfLeft) await gets.pause(id);
        throw error;
      }
      return viewOf(id);
    },

    'gets.pause': ({ id }) => gets.pause(gets.resolve(id).id).then(() => viewOf(id)),

    'gets.resume': ({ id }) => gets.resume(gets.resolve(id).id).then(() => viewOf(id)),

    'gets.remove': ({ id }) => gets.remove(gets.resolve(id)).then(() => null),
  };
}
