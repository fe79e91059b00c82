import { execFile, spawnSync } from 'node:child_process';
import { generateKeyPairSync } from 'node:crypto';
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { delimiter, join } from 'node:path';
import sshpk from 'sshpk';
import { uniqueName } from '../support/gateway.ts';
import { baseImage, INSTANCE_TYPE } from '../support/instances.ts';

const ROOT = join(import.meta.dirname, '../..');

export const example = (path) => join(ROOT, 'examples', path);

/** Something that .ci/install-clients puts in place. */
export const installed = (path) => join(ROOT, '.cache/clients', path);

export const DEBIAN_PYTHON = '/usr/bin/python3';

/** Tools start slowly, and sleep between polls. */
export const SLOW = { timeout: 30 * 60_000 };

const OFFLINE = { AWS_EC2_METADATA_DISABLED: 'true', CHECKPOINT_DISABLE: '1' };

const probe = (command, args) => spawnSync(command, args, { env: { ...process.env, ...OFFLINE }, encoding: 'utf8' });

export const works = (command, ...args) => probe(command, args).status === 0;

/** The folder on the PATH that has version 2 of the AWS CLI, which pip's version 1 often hides. */
export const awsCliFolder = () =>
  process.env.PATH.split(delimiter).find((folder) =>
    probe(join(folder, 'aws'), ['--version']).stdout?.startsWith('aws-cli/2'),
  );

export function publicKey() {
  const pem = generateKeyPairSync('ed25519').publicKey.export({ type: 'spki', format: 'pem' });
  return Object.assign(sshpk.parseKey(pem, 'pem'), { comment: 'example' }).toString('ssh');
}

/**
 * Where one test runs a tool: an empty home, and an environment that knows of the gateway alone, so that no profile
 * or proxy of the developer's can send a request elsewhere.
 */
export async function workplace(gateway, { onTestFinished, signal }, moreEnv = {}) {
  const home = await mkdtemp(join(tmpdir(), 'ec2-gateway-client-'));
  onTestFinished(() => rm(home, { recursive: true, force: true }));
  const env = {
    ...OFFLINE,
    PATH: process.env.PATH,
    HOME: home,
    LC_ALL: 'C.UTF-8',
    AWS_ENDPOINT_URL: gateway.url,
    AWS_ACCESS_KEY_ID: gateway.keys.key,
    AWS_SECRET_ACCESS_KEY: gateway.keys.secret,
    AWS_REGION: 'us-east-1',
    AWS_DEFAULT_REGION: 'us-east-1',
    NAME: uniqueName('client'),
    IMAGE_ID: await baseImage(gateway),
    INSTANCE_TYPE,
    ...moreEnv,
  };
  const run = (command, ...args) =>
    new Promise((resolve, reject) => {
      // A test that runs out of time ends its tool, but its clean-up may still start one.
      const options = { cwd: home, env, signal: signal.aborted ? undefined : signal, maxBuffer: 2 ** 26 };
      const child = execFile(command, args, options, (error, stdout) =>
        error ? reject(new Error(`${error.message}\n${stdout}`)) : resolve(stdout),
      );
      child.stdin.end();
    });
  return { home, env, run, name: env.NAME, imageId: env.IMAGE_ID };
}

export const linesOf = (output) => output.trim().split('\n');
