import { join } from 'node:path';
import { test as base, expect } from '@playwright/test';
import { startBridge } from '../../main/sam/testing/bridge';
import type { ScriptedBridge } from '../../main/sam/testing/bridge';
import { tetheredFolder } from '../../scripts/testnet/tether';
import { Desktop } from './desktop';
import { Profile } from './profile';

interface Fixtures {
  /** It has no tray until a test adds one. */
  desktop: Desktop;
  /** Stands in for a router where the router is not the point. */
  bridge: ScriptedBridge;
  /** A fresh profile, on the scripted bridge unless another is named. An uncaught exception in its app fails the test. */
  newProfile: (sam?: string) => Profile;
}

export const test = base.extend<Fixtures, { workerDesktop: Desktop }>({
  workerDesktop: [
    async ({}, use) => {
      const desktop = new Desktop();
      await desktop.start();
      await use(desktop);
      await desktop.stop();
    },
    { scope: 'worker' },
  ],

  desktop: async ({ workerDesktop }, use) => {
    await use(workerDesktop);
    await workerDesktop.reset();
  },

  bridge: async ({}, use) => {
    const bridge = await startBridge({ dialect: 'i2pd' });
    await use(bridge);
    await bridge.close();
  },

  newProfile: async ({ desktop, bridge }, use, info) => {
    const folder = tetheredFolder('clove-e2e-');
    const profiles: Profile[] = [];
    await use((sam = `${bridge.host}:${bridge.port}`) => {
      const profile = new Profile(join(folder.path, String(profiles.length)), sam);
      profiles.push(profile);
      return profile;
    });
    if (info.status !== info.expectedStatus) await desktop.screenshot(info.outputPath('desktop.png'));
    const faults = await Promise.all(profiles.map((profile) => profile.close()));
    folder.remove();
    expect(faults.flat(), 'uncaught exceptions').toEqual([]);
  },
});

export { expect };
