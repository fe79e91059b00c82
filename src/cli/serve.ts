import { setFlagsFromString } from 'node:v8';
import { cloudSettingsIn } from './setup/cloud.ts';
import { loadConfig } from './config/index.ts';
import { createLog } from './log.ts';
import { startService } from './service.ts';
import { stopOnSignal } from './signals.ts';

export interface ServeFlags {
  host?: string;
  port?: string;
  config?: string;
  database?: string;
  profile?: string;
  sandbox?: boolean;
  sandboxFallback?: boolean;
}

async function printSandboxWelcome(url: string, region: string): Promise<void> {
  const { sandboxUsers } = await import('../sandbox/index.ts');
  const { key, secret } = sandboxUsers.tenant1;
  console.log(`
Serving EC2 at ${url} on the embedded sandbox, a CloudStack in memory. Try it:

  export AWS_ACCESS_KEY_ID=${key} AWS_SECRET_ACCESS_KEY=${secret} AWS_DEFAULT_REGION=${region}
  aws --endpoint-url ${url} ec2 describe-images

The access keys are ${Object.keys(sandboxUsers).join(', ')}; each secret is the key plus "-secret".
For a real cloud, set CLOUDSTACK_ENDPOINT, CLOUDSTACK_KEY and CLOUDSTACK_SECRET,
or name a profile of cs or CloudMonkey with --profile.
`);
}

/** On a large machine V8 lets garbage reach three times the live heap, which long lists fill to no gain in speed. */
function collectGarbageSooner(): void {
  setFlagsFromString('--heap-growing-percent=100');
}

export async function serve({ sandboxFallback = false, ...flags }: ServeFlags): Promise<void> {
  const config = loadConfig(flags);
  // The sandbox must not hide a cloud that is half configured.
  const sandbox = config.sandbox || (sandboxFallback && cloudSettingsIn(config).length === 0);

  // The only files that the gateway makes are SQLite's, and they hold user data.
  process.umask(0o077);
  const log = createLog(config.logLevel);
  if (config.profile && !sandbox)
    log.info(`using the cloud and keys of ${config.profile}; --sandbox leaves them alone`);
  const service = await startService({ ...config, sandbox }, log);
  // After the start, because a changed flag makes Node compile its own modules afresh.
  collectGarbageSooner();
  stopOnSignal(async () => {
    log.info('draining');
    await service.close();
    log.info('stopped');
  });
  if (sandbox) await printSandboxWelcome(service.url, config.region);
  else await service.checkCloud();
}
