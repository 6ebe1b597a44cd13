import { defineConfig } from '@playwright/test';

export default defineConfig({
  testDir: 'e2e',
  // Tests share one display, with one keyboard focus, one tray and one notification server.
  workers: 1,
  // A test that passes only on a second try is a fault to fix.
  retries: 0,
  forbidOnly: Boolean(process.env.CI),
  // Going online, or reaching a restarted peer, can each take minutes on real routers.
  timeout: 900_000,
  expect: { timeout: 30_000 },
  reporter: 'list',
});
