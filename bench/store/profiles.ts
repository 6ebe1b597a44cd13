import { closeSync, cpSync, existsSync, fsyncSync, mkdirSync, openSync, renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { User } from '../../main/cli/testing/driver';
import { profileSchema } from '../../main/schema';
import { startBridge } from '../../main/sam/testing/bridge';
import { copyInFirstLayout } from '../../main/store/testing/first-layout';
import { note } from '../rig/report';
import { seedProfile } from '../window/seed';

export interface Seeded {
  messages: number;
  /** The profile with its search index made, and the same rows as the first release stores them. */
  current: string;
  first: string;
}

/** Runs `work` with a user who has no router, so that no contact's greeting is among what is measured. */
export async function withUser<T>(from: string | undefined, work: (user: User) => Promise<T>): Promise<T> {
  const bridge = await startBridge({ dialect: 'i2pd' });
  await bridge.close();
  const user = new User(`${bridge.host}:${bridge.port}`);
  try {
    if (from !== undefined) copyProfile(from, user.profile);
    return await work(user);
  } finally {
    await user.dispose();
  }
}

/** The copy is on disk when this returns, so that writing it out does not fall into a measurement. */
export function copyProfile(from: string, to: string): void {
  mkdirSync(to, { mode: 0o700 });
  for (const name of ['clove.db', 'key.json']) {
    cpSync(join(from, name), join(to, name));
    const file = openSync(join(to, name), 'r+');
    fsyncSync(file);
    closeSync(file);
  }
}

/** Makes both profiles in `folder`, unless an earlier run has. */
export async function seeded(folder: string, messages: number): Promise<Seeded> {
  const [whole, partial] = [join(folder, String(messages)), join(folder, 'partial')];
  if (!existsSync(whole)) {
    note(`Seeding ${messages} messages`);
    rmSync(partial, { recursive: true, force: true });
    mkdirSync(partial, { recursive: true });
    await withUser(undefined, async (user) => {
      await seedProfile(user.profile, messages);
      await copyInFirstLayout(user.profile, join(partial, 'first'), profileSchema);
      await user.serve();
      await user.call('chat.warmSearch', {});
      await user.stop();
      copyProfile(user.profile, join(partial, 'current'));
    });
    renameSync(partial, whole);
  }
  return { messages, current: join(whole, 'current'), first: join(whole, 'first') };
}
