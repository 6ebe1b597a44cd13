import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { startBridge } from '../../main/sam/testing/bridge';
import { setHoursAgo } from './calendar';
import { BRIDGE_FILE } from './index';
import { Person } from './person';
import { FIRST_HOURS_AGO, Story } from './story';

// The program behind `startLivedIn`. It runs on until it is ended, as the bridge and the contacts who are online.
const [home] = process.argv.slice(2);
if (home === undefined) throw new Error('Name the folder for the profile.');

setHoursAgo(FIRST_HOURS_AGO);
const bridge = await startBridge({ dialect: 'i2pd' });
const sam = `${bridge.host}:${bridge.port}`;
const user = await Person.start('Alice', home, sam);
await new Story(user, home, sam).play();
await user.stop();
await writeFile(join(home, BRIDGE_FILE), `${sam}\n`);
