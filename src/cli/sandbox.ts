import { sandboxUsers, startSandbox } from '../sandbox/index.ts';
import { ConfigError, explainListenFailure } from './config/error.ts';
import { wholeNumber } from './config/values.ts';
import { stopOnSignal } from './signals.ts';

export type SandboxFlags = Record<'host' | 'port' | 'instances' | 'latency' | 'routerBoot', string>;

export async function runSandbox(flags: SandboxFlags): Promise<void> {
  function number(name: keyof SandboxFlags, max?: number): number {
    const { data, error } = wholeNumber(0, max).safeParse(flags[name]);
    if (error)
      throw new ConfigError(`--${name.replace(/[A-Z]/g, '-$&').toLowerCase()}: ${error.issues[0]?.message ?? ''}`);
    return data;
  }

  const sandbox = await startSandbox({
    host: flags.host,
    port: number('port', 65535),
    instances: number('instances', 100_000),
    latencyMs: number('latency'),
    routerBootMs: number('routerBoot'),
  }).catch(explainListenFailure('--host and --port'));
  stopOnSignal(() => sandbox.close());

  console.log(`The sandbox is a CloudStack in memory. To put a gateway in front of it:

  export CLOUDSTACK_ENDPOINT=${sandbox.endpoint}
  export CLOUDSTACK_KEY=${sandboxUsers.admin.key} CLOUDSTACK_SECRET=${sandboxUsers.admin.secret}
  ec2-gateway serve --database :memory:

Its API keys are ${Object.keys(sandboxUsers).join(', ')}; each secret is the key plus "-secret".`);
}
