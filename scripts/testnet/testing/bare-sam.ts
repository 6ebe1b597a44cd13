// Just enough SAM to show that the network works, with no help from Clove's own client.
import { randomUUID } from 'node:crypto';
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { connect, type Socket } from 'node:net';

async function readLine(socket: Socket) {
  let line = '';
  while (!line.endsWith('\n')) {
    const byte = socket.read(1);
    if (byte) line += byte.toString('latin1');
    else await once(socket, 'readable');
  }
  return line.trimEnd();
}

async function command(socket: Socket, line: string) {
  socket.write(`${line}\n`);
  const reply = await readLine(socket);
  if (!reply.includes('RESULT=OK')) throw new Error(`${line.slice(0, 14)}: ${reply}`);
  return reply;
}

export async function openSession(
  { samHost, samPort }: { samHost: string; samPort: number },
  hops: number,
  quantity = 2,
  options: Record<string, string | number> = {},
  keys = 'TRANSIENT',
) {
  const id = randomUUID();
  const sockets: Socket[] = [];
  async function dial(line: string) {
    // A router that a test stops resets its connections.
    const socket = connect({ host: samHost, port: samPort, noDelay: true }).on('error', () => socket.destroy());
    sockets.push(socket);
    await command(socket, 'HELLO VERSION MIN=3.1 MAX=3.1');
    return { socket, reply: await command(socket, line) };
  }

  const udp = createSocket('udp4').bind(0, samHost);
  await once(udp, 'listening');
  const datagrams: string[] = [];
  let take = (text: string) => void datagrams.push(text);
  udp.on('message', (packet) => take(packet.subarray(packet.indexOf('\n') + 1).toString()));

  const tunnels = ['inbound', 'outbound'].map((way) => `${way}.length=${hops} ${way}.quantity=${quantity}`).join(' ');
  const extras = Object.entries(options).map(([name, value]) => ` ${name}=${value}`);
  const { socket: control, reply } = await dial(
    `SESSION CREATE STYLE=DATAGRAM ID=${id} DESTINATION=${keys} SIGNATURE_TYPE=7 i2cp.leaseSetEncType=4 ` +
      `HOST=${samHost} PORT=${udp.address().port} ${tunnels}${extras.join('')}`,
  );
  const destination = (await command(control, 'NAMING LOOKUP NAME=ME')).split('VALUE=')[1] ?? '';

  return {
    destination,
    /** Opens the same destination again. */
    keys: reply.split('DESTINATION=')[1] ?? '',
    datagrams,
    /** Takes the datagrams from now on, in place of the list. */
    onDatagram: (listener: (text: string) => void) => void (take = (text) => void listener(text)),
    send: (to: string, text: string) => udp.send(`3.0 ${id} ${to}\n${text}`, samPort - 1, samHost),
    connect: async (to: string) => (await dial(`STREAM CONNECT ID=${id} DESTINATION=${to}`)).socket,
    async accept() {
      const { socket } = await dial(`STREAM ACCEPT ID=${id}`);
      await readLine(socket);
      return socket;
    },
    close() {
      if (sockets.length > 0) udp.close();
      for (const socket of sockets.splice(0)) socket.destroy();
    },
  };
}
