import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { i2pdPath } from '../../scripts/setup';
import { memberSettings } from '../../scripts/testnet/config';
import { claimLayout } from '../../scripts/testnet/layout';
import { addToNetDb } from '../../scripts/testnet/netdb';
import { TestRouter } from '../../scripts/testnet/router';

/** With fewer floodfills in its database, i2pd reseeds at every start. */
const FLOODFILLS = 5;

export interface Ssu2Network {
  netId: number;
  routerInfos: Buffer[];
  /** The bridge of a member that is no floodfill. */
  sam: string;
  stop(): Promise<void>;
}

/** Routers that speak SSU2 as well as NTCP2. They call each other directly, since the usual relay carries only TCP. */
export async function startSsu2Network(folder: string): Promise<Ssu2Network> {
  const layout = await claimLayout(FLOODFILLS + 1);
  const routers = layout.sites.map(
    (site, index) =>
      new TestRouter(i2pdPath(), join(folder, `router-${index}`), site, {
        ...memberSettings(layout.netId, { ...site, boundHost: site.publicHost }, index < FLOODFILLS),
        'ssu2.enabled': true,
        'ssu2.published': true,
      }),
  );
  // A router makes its identity on its first run, and reads its peers' only at a start.
  await Promise.all(routers.map((router) => router.start().then(() => router.stop())));
  const routerInfos = routers.map(({ dataDir }) => readFileSync(join(dataDir, 'router.info')));
  for (const [index, { dataDir }] of routers.entries()) {
    for (const info of routerInfos.toSpliced(index, 1)) addToNetDb(dataDir, info);
  }
  await Promise.all(routers.map((router) => router.start()));
  return {
    netId: layout.netId,
    routerInfos,
    sam: routers.at(-1)?.sam ?? '',
    async stop() {
      await Promise.all(routers.map((router) => router.kill()));
      layout.release();
    },
  };
}
