#!/usr/bin/env node
import { Command, Option } from 'commander';
import { ConfigError } from './config/error.ts';
import type { ImageFlags } from './images/index.ts';
import type { SandboxFlags } from './sandbox.ts';
import type { ServeFlags } from './serve.ts';

const program = new Command('ec2-gateway').description('An EC2 endpoint for Apache CloudStack');

// Each command loads only its own code, which keeps start-up quick and the idle process small.
program
  .command('serve')
  .description('serve the EC2 API')
  .option('--host <address>', 'address to listen on (default: 127.0.0.1)')
  .option('--port <number>', 'port to listen on (default: 7080)')
  .option('--config <file>', 'YAML configuration file')
  .option('--database <location>', 'SQLite file or postgres:// URL (default: ec2-gateway.db)')
  .option('--profile <name>', 'take the cloud and keys from this profile of cs or CloudMonkey')
  .option('--sandbox', 'use the embedded CloudStack instead of a cloud')
  .addOption(new Option('--sandbox-fallback', 'use the sandbox if no cloud is configured').hideHelp())
  .action(async (flags: ServeFlags) => (await import('./serve.ts')).serve(flags));

program
  .command('sandbox')
  .description('run the embedded CloudStack alone')
  .option('--host <address>', 'address to listen on', '127.0.0.1')
  .option('--port <number>', 'port to listen on', '8080')
  .option('--instances <count>', 'running instances to preload for tenant1', '0')
  .option('--latency <ms>', 'delay to add to each answer', '0')
  .option('--router-boot <ms>', 'time that a virtual router takes to boot', '0')
  .option('--cloud-version <version>', 'CloudStack release to stand for, from 4.18.0', '4.22.1.0')
  .option('--hypervisor <name>', 'Simulator, KVM, XenServer or VMware', 'Simulator')
  .option('--zones <names>', 'zones that the cloud has', 'advanced,advanced-sg,basic')
  .action(async (flags: SandboxFlags) => (await import('./sandbox.ts')).runSandbox(flags));

program
  .command('doctor')
  .description('show what EC2 users will get from the cloud, and what to change')
  .option('--config <file>', 'YAML configuration file')
  .option('--database <location>', 'SQLite file or postgres:// URL (default: ec2-gateway.db)')
  .option('--profile <name>', 'take the cloud and keys from this profile of cs or CloudMonkey')
  .option('--sandbox', 'check the embedded CloudStack instead of a cloud')
  .action(async (flags: ServeFlags) => (await import('./doctor/index.ts')).doctor(flags));

const images = program.command('images').description("show what AWS's well-known images resolve to, or add one");

images
  .command('list', { isDefault: true })
  .description('show the template behind each well-known name')
  .option('--all', 'also show the systems for ARM that the cloud lacks')
  .option('--config <file>', 'YAML configuration file')
  .option('--sandbox', 'use the embedded CloudStack instead of a cloud')
  .action(async (flags: ImageFlags) => (await import('./images/index.ts')).runList(flags));

images
  .command('register <name>')
  .description('have CloudStack download a missing system, such as ubuntu-24.04, from its publisher')
  .option('--url <url>', "disk image to use instead of the publisher's")
  .option('--config <file>', 'YAML configuration file')
  .option('--sandbox', 'use the embedded CloudStack instead of a cloud')
  .action(async (name: string, flags: ImageFlags) => (await import('./images/index.ts')).runRegister(name, flags));

const operations = program
  .command('operations')
  .description('list, retry or cancel unfinished work')
  .option('--config <file>', 'YAML configuration file')
  .option('--database <location>', 'SQLite file or postgres:// URL (default: ec2-gateway.db)')
  .configureHelp({ showGlobalOptions: true });

operations
  .command('list', { isDefault: true })
  .description('show the unfinished work of all accounts, oldest first')
  .option('--json', 'print JSON')
  .action(async (_flags, command: Command) =>
    (await import('./operations.ts')).listOperations(command.optsWithGlobals()),
  );

operations
  .command('retry [ids...]')
  .description('have a gateway try work again now')
  .option('--all', 'all work that has failed or is waiting for its next try')
  .action(async (ids: string[], _flags, command: Command) =>
    (await import('./operations.ts')).retryOperations(ids, command.optsWithGlobals()),
  );

operations
  .command('cancel [ids...]')
  .description('end work where it stands, with nothing finished or undone in CloudStack')
  .option('--all', 'all unfinished work, as after restoring a backup')
  .action(async (ids: string[], _flags, command: Command) =>
    (await import('./operations.ts')).cancelOperations(ids, command.optsWithGlobals()),
  );

program
  .command('healthcheck')
  .description('exit with 0 if the gateway on this machine answers')
  .option('--port <number>', 'port of the gateway (default: 7080)')
  .option('--config <file>', 'YAML configuration file')
  .action(async (flags: { config?: string; port?: string }) => (await import('./healthcheck.ts')).healthcheck(flags));

try {
  await program.parseAsync();
} catch (error) {
  if (!(error instanceof ConfigError)) throw error;
  program.error(error.message.replace(/^/gm, 'error: '));
}
