import { expect } from '@playwright/test';
import type { App } from './app';
import type { Profile } from './profile';

/** Runs `clove serve` on a profile, and makes it a contact of the app's user, who is named too. */
export async function befriend(app: App, profile: Profile, name: string) {
  const client = await profile.serve();
  const { address } = await client.call('profile.setName', { name });
  const { address: chat } = await app.call('profile.setName', { name: 'Alice' });
  await app.call('contacts.add', { address, name });
  await client.call('contacts.add', { address: chat });
  await expect
    .poll(() => app.call('contacts.list', {}))
    .toContainEqual(expect.objectContaining({ address, state: 'accepted' }));
  return {
    address,
    client,
    /** Resolves once the app has all of them. */
    async say(...texts: string[]) {
      const sent = await client.call('chat.sendMany', { chat, texts });
      await client.call('chat.waitDelivered', { chat, id: sent.at(-1)!.id });
    },
    offer: (...paths: string[]) => client.call('transfers.send', { chat, paths }),
  };
}
