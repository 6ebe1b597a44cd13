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
          testTimeout: 90_000,
          hookTimeout: 90_000,
          // Many wait on sockets and child processes.
          maxWorkers: 3,
          sequence: { groupOrder: 0 },
        },
      },
      {
        test: {
          name: 'routers',
          include: [ROUTER_TESTS],
          // Traffic toward a restarted peer can stay dead for 120 s, on top of building tunnels twice.
          testTimeout: 720_000,
          hookTimeout: 720_000,
          // These mostly wait for routers, so more files run at once than there are cores.
          maxWorkers: 6,
          sequence: { groupOrder: 1 },
        },
      },
    ],
  },
});
