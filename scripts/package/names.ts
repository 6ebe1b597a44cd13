import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { z } from 'zod';
import { ROOT } from '../setup/paths';

// Playwright loads this file too, and its loader cannot import JSON.
const manifest: unknown = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));
export const VERSION = z.object({ version: z.string() }).parse(manifest).version;

export const DIST = join(ROOT, 'dist');
export const DEBIAN_ARCH = process.arch === 'x64' ? 'amd64' : process.arch;
export const DEB_NAME = `clove_${VERSION}_${DEBIAN_ARCH}.deb`;
export const TARBALL_NAME = `clove-${VERSION}-linux-${process.arch}.tar.gz`;
