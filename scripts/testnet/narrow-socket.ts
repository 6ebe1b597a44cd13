import { spawnSync } from 'node:child_process';
import net from 'node:net';

// Linux sizes TCP buffers for loopback's 64 KiB segments, and lets 6 MiB pile up on one connection behind a slow reader.
// A real slow link has no such queue. Announcing Ethernet's segment size and a fixed window shrinks it to about 1 MiB.
// Node can set neither option, so Perl, which every Debian system has, sets them on a socket that is not yet in use.

const SEGMENT_BYTES = 1_460;
const RECEIVE_BUFFER_BYTES = 16 << 10;

const SET_OPTIONS = `
  use Socket qw(SOL_SOCKET SO_RCVBUF IPPROTO_TCP TCP_MAXSEG);
  open(my $socket, '+<&=', 3) or die $!;
  setsockopt($socket, IPPROTO_TCP, TCP_MAXSEG, ${SEGMENT_BYTES}) or die $!;
  setsockopt($socket, SOL_SOCKET, SO_RCVBUF, ${RECEIVE_BUFFER_BYTES}) or die $!;`;

interface Handle {
  fd: number;
}

// Node has these, but neither documents nor types them. relay.test.ts fails if they change.
declare module 'node:net' {
  interface SocketConstructorOpts {
    handle?: Handle;
    /** Do not read until connected. */
    manualStart?: boolean;
  }
  /** A TCP socket that is bound and no more, or an error number. */
  function _createServerHandle(address: string, port: number, family: 4): Handle | number;
}

function narrowHandle(host: string, port: number): Handle {
  const handle = net._createServerHandle(host, port, 4);
  if (typeof handle === 'number') throw new Error(`Could not bind ${host}:${port} (error ${handle}).`);
  spawnSync('perl', ['-e', SET_OPTIONS], { stdio: ['ignore', 'ignore', 'inherit', handle.fd] });
  return handle;
}

export function listenNarrowly(host: string, port: number): net.Server {
  return net.createServer({ noDelay: true }).listen(narrowHandle(host, port));
}

export function connectNarrowly(fromHost: string, host: string, port: number): net.Socket {
  return new net.Socket({ handle: narrowHandle(fromHost, 0), manualStart: true }).connect(port, host).setNoDelay(true);
}
