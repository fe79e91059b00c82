import { once } from 'node:events';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { Pool } from 'undici';
import { isRead } from '../../../src/cloudstack/transport.ts';

export const isWrite = (command) => !isRead(command);

/**
 * Stands between the gateways and CloudStack. A fault is a function of a call, which it may `forward` to CloudStack
 * and `answer`, in any order or not at all. A call that it leaves unanswered has its connection dropped.
 */
export async function startProxy(endpoint) {
  const { origin, pathname } = new URL(endpoint);
  const pool = new Pool(origin);
  const traps = new Set();
  const commands = [];

  function faultFor(command, params) {
    for (const trap of traps) {
      if (!trap.matches(command, params) || --trap.countdown > 0) continue;
      traps.delete(trap);
      trap.sprungBy = command;
      return trap.fault;
    }
    return async (call) => call.answer(await call.forward());
  }

  async function serve(request, response) {
    const body = await text(request);
    const params = new URLSearchParams(body);
    const command = params.get('command');
    commands.push(command);
    await faultFor(
      command,
      params,
    )({
      command,
      /** The path tells the replicas apart. */
      sender: request.url.slice(1),
      abandoned: new Promise((resolve) => response.once('close', resolve)),
      async forward() {
        const headers = { 'content-type': request.headers['content-type'] };
        const reply = await pool.request({ path: pathname, method: 'POST', headers, body });
        return { status: reply.statusCode, body: await reply.body.text() };
      },
      answer: (reply) => response.writeHead(reply.status).end(reply.body),
    });
  }

  const server = createServer({ keepAliveTimeout: 0 }, async (request, response) => {
    await serve(request, response).catch(() => {});
    if (!response.writableEnded) response.destroy();
  });
  const listen = (port) => once(server.listen(port, '127.0.0.1'), 'listening');
  await listen(0);
  const { port } = server.address();

  function stop() {
    server.close();
    server.closeAllConnections();
  }

  return {
    endpointFor: (sender) => `http://127.0.0.1:${port}/${sender}`,
    count: (command) => commands.filter((each) => each === command).length,
    /** Lets `fault` handle the n-th call from now of a command, given by name or by a predicate. */
    on(wanted, fault, nth = 1) {
      const matches = typeof wanted === 'string' ? (command) => command === wanted : wanted;
      const trap = { matches, fault, countdown: nth, sprungBy: undefined };
      traps.add(trap);
      return trap;
    },
    disarm: () => traps.clear(),
    stop,
    restart: () => listen(port),
    async close() {
      stop();
      await pool.destroy();
    },
  };
}
