import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { isIP } from 'node:net';
import { fileURLToPath } from 'node:url';

const CALLS = 'connect,bind,sendto,sendmsg,sendmmsg,execve,openat';
const INTERNET = /sin6?_port=htons\((\d+)\)[^}]*?(?:inet_addr\(|inet_pton\(AF_INET6, )"([^"]+)"/g;
const RESOLVER_SOCKETS = /systemd\/resolve|avahi/;

/** The words to put before a command, so that it and all its descendants are recorded in `file`. */
export function watching(file: string) {
  const probe = `${file}.so`;
  execFileSync('gcc', ['-shared', '-fPIC', '-o', probe, fileURLToPath(new URL('look-ups.c', import.meta.url))]);
  return ['strace', '-f', '--seccomp-bpf', '-qq', '-e', `trace=${CALLS}`, '-E', `LD_PRELOAD=${probe}`, '-o', file];
}

/** What a watched process tree tried, whether or not it succeeded. Each list is sorted and has no repeats. */
export function readTraffic(file: string) {
  const lines = readFileSync(file, 'utf8').split('\n');
  const found = (calls: string, pattern: RegExp, show = (match: RegExpExecArray) => match[1]) => {
    const call = new RegExp(`^\\d+ +(?:<\\.\\.\\. )?(?:${calls})\\b`);
    const all = lines.filter((line) => call.test(line)).flatMap((line) => [...line.matchAll(pattern)].map(show));
    return [...new Set(all)].sort();
  };
  const reached = found('connect|send\\w+', INTERNET, ([, port, host]) => `${host}:${port}`);
  return {
    /** HOST:PORT of each connection and datagram. */
    reached,
    listenedOn: found('bind', INTERNET, ([, , host]) => host),
    lookUps: [
      ...reached.filter((target) => /:(53|853|5353|5355)$/.test(target)),
      ...found('openat', /"\/look-up\/([^"]+)"/g).filter((name) => !isIP(name)),
      ...found('connect', /sun_path=@?"([^"]+)"/g).filter((path) => RESOLVER_SOCKETS.test(path)),
    ],
    programs: found('execve', /execve\("([^"]+)"/g),
    files: found('openat', /"([^"]+)"/g),
  };
}
