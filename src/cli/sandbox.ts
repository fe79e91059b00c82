import { HYPERVISORS, sandboxUsers, startSandbox, ZONE_NAMES } from '../sandbox/index.ts';
import { ConfigError, explainListenFailure } from './config/error.ts';
import { wholeNumber } from './config/values.ts';
import { stopOnSignal } from './signals.ts';

export type SandboxFlags = Record<
  'host' | 'port' | 'instances' | 'latency' | 'routerBoot' | 'cloudVersion' | 'hypervisor' | 'zones',
  string
>;

function oneOf<T extends string>(flag: string, choices: readonly T[], value: string): T {
  const choice = choices.find((choice) => choice === value);
  if (!choice) throw new ConfigError(`${flag}: expected one of ${choices.join(', ')}`);
  return choice;
}

/** The sandbox refuses options that do not fit together with a RangeError. */
function explainBadOptions(error: unknown): never {
  throw error instanceof RangeError ? new ConfigError(error.message) : error;
}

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
    version: flags.cloudVersion,
    hypervisor: oneOf('--hypervisor', HYPERVISORS, flags.hypervisor),
    zones: flags.zones.split(',').map((zone) => oneOf('--zones', ZONE_NAMES, zone)),
  })
    .catch(explainBadOptions)
    .catch(explainListenFailure('--host and --port'));
  stopOnSignal(() => sandbox.close());

  console.log(`The sandbox is a CloudStack in memory. To put a gateway in front of it:

  export CLOUDSTACK_ENDPOINT=${sandbox.endpoint}
  export CLOUDSTACK_KEY=${sandboxUsers.admin.key} CLOUDSTACK_SECRET=${sandboxUsers.admin.secret}
  ec2-gateway serve --database :memory:

Its API keys are ${Object.keys(sandboxUsers).join(', ')}; each secret is the key plus "-secret".`);
}
