import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';
import { EC2 } from '@aws-sdk/client-ec2';
import { clientOptions } from '../../support/gateway.ts';

const MAIN = fileURLToPath(new URL('../../../dist/main.js', import.meta.url));

/** A gateway process, as built. It gets a new port each time that it starts. */
export function createReplica(env, keys) {
  let child;
  let exited;
  let ready;
  /** What is to become of the process, once it has been told to end: `restart` or `stop`. */
  let fate;

  function start() {
    fate = undefined;
    child = spawn(process.execPath, [MAIN, 'serve', '--port', '0'], { env, stdio: ['ignore', 'ignore', 'pipe'] });
    exited = once(child, 'exit');
    return new Promise((resolve, reject) => {
      createInterface(child.stderr).on('line', (line) => {
        replica.log.push(line);
        if (process.env.EC2_TEST_LOG && !line.includes('"level":"info"')) console.error(line);
        if (line.includes('"msg":"listening"')) resolve(JSON.parse(line).url);
      });
      void exited.then(() => reject(new Error(`The gateway did not start: ${replica.log.at(-1)}`)));
    });
  }

  const replica = {
    log: [],
    /** Waits for a start that is under way. */
    url: () => (ready ??= start()),
    ec2: async (as = keys) => new EC2(clientOptions(await replica.url(), as)),
    signal: (name) => child.kill(name),
    /** Gives the exit code. The next use starts the replica again. */
    async stop(signal) {
      fate = 'stop';
      child?.kill(signal);
      const [code] = (await exited) ?? [];
      ready = undefined;
      return code;
    },
    /** kill -9, under a supervisor that starts it again. */
    async crash() {
      if (fate === undefined) {
        fate = 'restart';
        child.kill('SIGKILL');
        ready = exited.then(() => (fate === 'restart' ? start() : undefined));
        ready.catch(() => {});
      }
      await exited;
    },
  };
  return replica;
}
