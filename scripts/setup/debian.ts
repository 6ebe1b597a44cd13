import { findOnPath, isRoot, outputOf, run, say, ScriptError } from './programs';

/** Libraries that Electron loads, and fonts for text and emoji. */
export const APP_PACKAGES = [
  'libgtk-3-0',
  'libnss3',
  'libasound2',
  'libgbm1',
  'libnotify4',
  'libxss1',
  'libxtst6',
  'libsecret-1-0',
  'fonts-dejavu-core',
  'fonts-noto-color-emoji',
];

/** A desktop without a screen: display, bus, notifications, windows, tray, keyring, pointer, screenshots, CJK glyphs. */
export const DESKTOP_PACKAGES = [
  'xvfb',
  'xauth',
  'dbus',
  'dbus-x11',
  'dunst',
  'openbox',
  'trayer',
  'gnome-keyring',
  'xdotool',
  'imagemagick',
  'fonts-wqy-microhei',
];

/** Loopback in a network namespace, certificates for a scripted I2PControl, and visitors to web links. */
export const ROUTER_TEST_PACKAGES = ['iproute2', 'openssl', 'curl', 'chromium'];

/** For the installed app: reading its binaries, watching its system calls, and checking and starting its desktop entries. */
export const INSTALL_TEST_PACKAGES = ['strace', 'binutils', 'gcc', 'libc6-dev', 'desktop-file-utils', 'libglib2.0-bin'];

/** For cleaning and viewing: programs that make real documents and videos, and others that check what is left in them. */
export const DOCUMENT_TEST_PACKAGES = [
  'libreoffice-writer',
  'libreoffice-calc',
  'libreoffice-impress',
  'ffmpeg',
  'qpdf',
  'poppler-utils',
  'libimage-exiftool-perl',
  'libheif-examples',
  'libavif-bin',
  'zip',
  'unzip',
];

/** Which of `wanted` are not installed. A package may be there under a name that it provides (libgtk-3-0t64). */
function missingPackages(wanted: string[]): string[] {
  const listing = outputOf('dpkg-query', ['-W', '-f', '${db:Status-Status} ${Package} ${Provides}\n']) ?? '';
  const present = new Set(
    listing
      .split('\n')
      .filter((line) => line.startsWith('installed '))
      .flatMap((line) => line.split(/[ ,]+/)),
  );
  return wanted.filter((name) => !present.has(name));
}

function mayInstall(): boolean {
  return isRoot() || outputOf('sudo', ['-n', 'true']) !== undefined;
}

function aptAsRoot(args: string[]): void {
  const command = ['DEBIAN_FRONTEND=noninteractive', 'apt-get', '-qq', '-o', 'DPkg::Lock::Timeout=300', ...args];
  if (isRoot()) run('env', command, { stdio: ['ignore', 'ignore', 'inherit'] });
  else run('sudo', ['-n', 'env', ...command], { stdio: ['ignore', 'ignore', 'inherit'] });
}

/** Returns whether the package lists could be refreshed. */
export function refreshPackageLists(): boolean {
  if (!mayInstall()) return false;
  try {
    aptAsRoot(['update']);
  } catch (error) {
    // One unreachable third-party source fails the whole command, though Debian's own lists arrived.
    if (!(error instanceof ScriptError)) throw error;
    say(`${error.message}\nGoing on with the lists that are there.`);
  }
  return true;
}

/** Debian 13 and Ubuntu 24.04 renamed several libraries, and apt will not choose among those that provide the old name. */
function currentName(name: string): string {
  return outputOf('apt-cache', ['show', `${name}t64`]) ? `${name}t64` : name;
}

/** Installs what is missing, or says how to. Does nothing on a system without apt. */
export function ensurePackages(wanted: string[]): void {
  if (!findOnPath('apt-get') || !findOnPath('dpkg-query')) return;
  const missing = missingPackages(wanted);
  if (missing.length === 0) return;
  const allowed = refreshPackageLists();
  const names = missing.map(currentName);
  if (!allowed) {
    throw new ScriptError(
      `Some system packages are missing. Install them with:\n  sudo apt-get install ${names.join(' ')}`,
    );
  }
  say(`Installing ${names.join(' ')}`);
  aptAsRoot(['install', '-y', '--no-install-recommends', ...names]);
}
