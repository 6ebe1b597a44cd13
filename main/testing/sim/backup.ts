import type { Machine } from './machine';
import type { World } from './world';

/** Takes a backup of a machine at rest. Gives the function that starts the machine from it, as a restored copy. */
export function backUp(world: World, machine: Machine): () => Promise<void> {
  const [putBack, self] = [machine.disk.snapshot(), { ...machine.self }];
  return async () => {
    machine.kill();
    putBack();
    machine.self = { ...self };
    await world.time.wait(machine.boot());
    const { store, link, port } = machine.running;
    port.setOnline(false);
    await world.time.wait(store.write((tx) => link.takeOver(tx, 0)));
    port.setOnline(true);
  };
}
