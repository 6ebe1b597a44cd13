import type { ChildProcess } from 'node:child_process';
import { spawnTethered } from './tether';

/** Ethernet's packets and small buffers keep the kernel's queues as short as on a real link. */
const SET_UP = `
  ip link set lo up mtu 1500 &&
  echo 4096 32768 131072 > /proc/sys/net/ipv4/tcp_rmem &&
  echo 4096 32768 131072 > /proc/sys/net/ipv4/tcp_wmem &&
  exec "$@"`;

/** Runs a program in a network namespace of its own, with no way out. It needs Linux's user namespaces. */
export function inNarrowNamespace(program: string, args: string[]): ChildProcess {
  return spawnTethered('unshare', ['--map-root-user', '--net', 'sh', '-c', SET_UP, 'sh', program, ...args], 'inherit');
}
