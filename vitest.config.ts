import { defineConfig } from 'vitest/config';
import { BaseSequencer, type TestSpecification } from 'vitest/node';

const SOURCES = '{locales,main,preload,renderer,scripts,bench}/**';
const ROUTER_TESTS = `${SOURCES}/*.i2p.test.ts`;

/** Vitest starts the largest files first. The simulations' are small, and would end the run alone on one core. */
class LongestFirst extends BaseSequencer {
  override async sort(files: TestSpecification[]): Promise<TestSpecification[]> {
    const rank = ({ moduleId }: TestSpecification): number =>
      /\/(simulation|users)\.test\.ts$/.test(moduleId) ? 0 : 1;
    return (await super.sort(files)).sort((a, b) => rank(a) - rank(b));
  }
}

export default defineConfig({
  test: {
    sequence: { sequencer: LongestFirst },
    projects: [
      {
        test: {
          name: 'unit',
          include: [`${SOURCES}/*.test.{ts,tsx}`],
          exclude: [ROUTER_TESTS],
          // This only ends a test that hangs. Beside the routers, a simulation can run ten times slower than alone.
          testTimeout: 300_000,
          hookTimeout: 300_000,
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
