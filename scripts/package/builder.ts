import { cpSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { build, type Configuration } from 'electron-builder';
import { APP_ID } from '../../main/desktop/app-id';
import { electronPath, ROOT } from '../setup';
import { electronVersion } from '../setup/electron';

export const LINUX_PROGRAM = 'clove-desktop';

export interface Folders {
  app: string;
  resources: string;
  output: string;
}

/** The keyring trusts this binary, so no flag or variable may make it run other code than Clove's. */
const FUSES = {
  runAsNode: false,
  enableNodeOptionsEnvironmentVariable: false,
  enableNodeCliInspectArguments: false,
  onlyLoadAppFromAsar: true,
  // Only macOS and Windows check it.
  enableEmbeddedAsarIntegrityValidation: true,
  grantFileProtocolExtraPrivileges: false,
  // The page has no cookies and its session is never on disk. With this on, Chromium would ask the keyring for nothing.
  enableCookieEncryption: false,
  // Changing a fuse breaks the signature without which Apple silicon runs nothing.
  resetAdHocDarwinSignature: true,
};

/** electron-builder's settings for all three systems. */
export function configuration({ resources, output }: Omit<Folders, 'app'>): Configuration {
  return {
    appId: APP_ID,
    copyright: 'Free software under the GNU AGPL, version 3',
    directories: { output, buildResources: join(ROOT, 'resources') },
    artifactName: '${name}-${version}-${os}-${arch}.${ext}',
    icon: join(ROOT, 'resources', 'icon.png'),
    electronLanguages: ['en-US', 'en'],
    electronFuses: FUSES,
    // The native modules are N-API and staged already. Answering false also stops the search for `node_modules`.
    beforeBuild: () => Promise.resolve(false),
    // `extraResources` would leave `node_modules` out. This hook runs before the fuses are set and anything is signed.
    afterPack: ({ packager, appOutDir }) => {
      cpSync(resources, packager.getResourcesDir(appOutDir), { recursive: true });
    },
    // On Windows the app registers the scheme itself, and on Linux the desktop entry does.
    protocols: [{ name: 'Clove invitation', schemes: ['clove'] }],
    // Clove never looks for updates.
    publish: null,
    // electron-builder's .deb needs a tool that it downloads, so `linux.ts` makes the packages from this folder.
    linux: { target: 'dir', executableName: LINUX_PROGRAM },
    mac: { target: 'dmg', category: 'public.app-category.social-networking', hardenedRuntime: true },
    win: { target: 'nsis' },
    nsis: { oneClick: true, perMachine: false, include: join(ROOT, 'resources', 'installer.nsh') },
  };
}

export async function buildWithElectron(folders: Folders): Promise<{ folder: string; installers: string[] }> {
  const program = electronPath();
  const installers = await build({
    projectDir: folders.app,
    publish: 'never',
    config: {
      ...configuration(folders),
      electronVersion: electronVersion(),
      electronDist: process.platform === 'darwin' ? resolve(program, '../../../..') : dirname(program),
    },
  });
  const folder = join(folders.output, process.arch === 'x64' ? 'linux-unpacked' : `linux-${process.arch}-unpacked`);
  return { folder, installers };
}
