import { networkInterfaces } from 'node:os';

/** The command that runs a script in a network namespace of its own, where there is loopback and no way out. */
export function inNamespace(script: string, args: string[] = []): [program: string, args: string[]] {
  const inside = 'PATH="$PATH:/usr/sbin:/sbin" ip link set lo up && exec "$0" --import tsx "$@"';
  return ['unshare', ['-Urn', 'sh', '-c', inside, process.execPath, script, ...args]];
}

export function assertInNamespace(): void {
  if (Object.keys(networkInterfaces()).join() !== 'lo') throw new Error('This needs a network namespace of its own.');
}
