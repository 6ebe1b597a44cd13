import fs from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';
import zlib from 'node:zlib';

const CALLS =
  'access link lstat mkdir mkdtemp readFile readdir realpath rename rm rmdir stat statfs unlink utimes writeFile';

/** As much of a FileHandle as Clove uses. A simulated kill spares the system's cache, so nothing needs syncing. */
class ImmediateFile {
  constructor(
    private fd: number,
    private readonly open: Set<ImmediateFile>,
  ) {
    open.add(this);
  }

  async read(buffer: Buffer, offset: number, length: number, position: number) {
    return { buffer, bytesRead: fs.readSync(this.fd, buffer, offset, length, position) };
  }

  async write(buffer: Buffer, offset: number, length: number, position: number) {
    return { buffer, bytesWritten: fs.writeSync(this.fd, buffer, offset, length, position) };
  }

  async appendFile(data: string) {
    fs.appendFileSync(this.fd, data);
  }

  async stat() {
    return fs.fstatSync(this.fd);
  }

  async sync() {}

  async datasync() {}

  async close() {
    if (this.open.delete(this)) fs.closeSync(this.fd);
    this.fd = -1;
  }
}

/**
 * Runs `job` with Node's calls for files and compression done at once, on real files, rather than on other threads.
 * Virtual time cannot see those threads, and the order in which they finish would differ from run to run.
 */
export async function withImmediateFiles<T>(job: () => Promise<T>): Promise<T> {
  const open = new Set<ImmediateFile>();
  const undoes: (() => void)[] = [];
  const replace = (module: object, name: string, value: unknown) => {
    const original = Object.getOwnPropertyDescriptor(module, name)!;
    Object.defineProperty(module, name, { ...original, value });
    undoes.push(() => Object.defineProperty(module, name, original));
  };
  const immediately = (module: object, name: string, args: unknown[]) => Reflect.get(module, `${name}Sync`)(...args);
  for (const name of CALLS.split(' '))
    replace(fs.promises, name, async (...args: unknown[]) => immediately(fs, name, args));
  replace(fs.promises, 'open', async (...args: unknown[]) => new ImmediateFile(immediately(fs, 'open', args), open));
  for (const name of ['deflateRaw', 'inflateRaw']) {
    replace(zlib, name, (data: Buffer, options: object, done: (error: null, result: Buffer) => void) =>
      done(null, immediately(zlib, name, [data, options])),
    );
  }
  syncBuiltinESMExports();
  try {
    return await job();
  } finally {
    for (const undo of undoes) undo();
    syncBuiltinESMExports();
    // Killed processes leave theirs open.
    for (const file of open) await file.close();
  }
}
