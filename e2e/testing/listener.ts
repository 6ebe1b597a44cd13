import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { createServer } from 'node:http';

/** A web server and a UDP port on loopback that count whoever comes. */
export async function listen() {
  const visits = { tcp: 0, udp: 0 };
  const web = createServer((_request, response) => response.end()).on('connection', () => visits.tcp++);
  const udp = createSocket('udp4').on('message', () => visits.udp++);
  await Promise.all([once(web.listen(0, '127.0.0.1'), 'listening'), once(udp.bind(0, '127.0.0.1'), 'listening')]);
  return {
    visits,
    tcp: `127.0.0.1:${web.address().port}`,
    udp: `127.0.0.1:${udp.address().port}`,
    close: () => [web.close(), udp.close()],
  };
}
