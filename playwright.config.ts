import { defineConfig } from '@playwright/test';

export default defineConfig({
  testDir: 'e2e',
  // Tests share one display, with one keyboard focus, one tray and one notification server.
  workers: 1,
  // A test that passes only on a second try is a fault to fix.
  retries: 0,
  forbidOnly: Boolean(process.env.CI),
  // Building tunnels takes up to half a minute, and a restarted peer can be out of reach for two minutes.
  timeout: 420_000,
  expect: { timeout: 30_000 },
  reporter: 'list',
});
