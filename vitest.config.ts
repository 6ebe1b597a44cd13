import { defineConfig } from 'vitest/config';

const SOURCES = '{main,preload,renderer,scripts,bench}/**';
const ROUTER_TESTS = `${SOURCES}/*.i2p.test.ts`;

export default defineConfig({
  test: {
    projects: [
      {
        test: {
          name: 'unit',
          include: [`${SOURCES}/*.test.{ts,tsx}`],
          exclude: [ROUTER_TESTS],
          testTimeout: 30_000,
          hookTimeout: 30_000,
          sequence: { groupOrder: 0 },
        },
      },
      {
        test: {
          name: 'routers',
          include: [ROUTER_TESTS],
          // Traffic toward a restarted peer can stay dead for 120 s, on top of building tunnels twice.
          testTimeout: 300_000,
          hookTimeout: 300_000,
          // These mostly wait for routers, so more files run at once than there are cores.
          maxWorkers: 4,
          sequence: { groupOrder: 1 },
        },
      },
    ],
  },
});
