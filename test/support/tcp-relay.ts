import { once } from 'node:events';
import { connect, createServer } from 'node:net';

/** Stands between a client and the server at `url`, and can cut or stall what passes. */
export async function startRelay(url) {
  let target = new URL(url);
  const sockets = new Set();
  let state = 'open';
  const server = createServer((client) => {
    if (state === 'cut') return client.destroy();
    const upstream = connect(Number(target.port || 5432), target.hostname);
    for (const [from, to] of [
      [client, upstream],
      [upstream, client],
    ]) {
      sockets.add(from.setNoDelay());
      from.on('data', (chunk) => to.write(chunk)).on('error', () => {});
      from.on('close', () => sockets.delete(from) && to.destroy());
      if (state === 'stalled') from.pause();
    }
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');

  function become(next, change) {
    state = next;
    sockets.forEach(change);
  }
  const cut = () => become('cut', (socket) => socket.destroy());
  return {
    url: Object.assign(new URL(url), { hostname: '127.0.0.1', port: server.address().port }).href,
    cut,
    stall: () => become('stalled', (socket) => socket.pause()),
    restore: () => become('open', (socket) => socket.resume()),
    /** New connections go there, as after a change of DNS. Those that stand stay as they are. */
    moveTo(otherUrl) {
      target = new URL(otherUrl);
      state = 'open';
    },
    close() {
      cut();
      server.close();
    },
  };
}
