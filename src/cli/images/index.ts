import { Ec2Error, required } from '../../../mappings/errors/ec2-error.ts';
import { systemNamed } from '../../../mappings/published/systems.ts';
import { admit } from '../../auth/admission.ts';
import { failedWith, ROLE_DENIES } from '../../auth/refusals.ts';
import type { Cloud } from '../../cloudstack/cloud.ts';
import type { Template } from '../../cloudstack/commands/storage.ts';
import { CloudStackError } from '../../cloudstack/error.ts';
import type { Keys } from '../../cloudstack/params.ts';
import { connectToCloud } from '../setup/cloud.ts';
import { ConfigError } from '../config/error.ts';
import { loadConfig } from '../config/index.ts';
import type { Config } from '../config/schema.ts';
import { renderImages } from './list.ts';
import { registerSystem } from './register.ts';
import { ownerEntry, quoted, survey } from './survey.ts';

export interface ImageFlags {
  config?: string;
  sandbox?: boolean;
}

type Print = (text: string) => void;

const POLL_MS = 3000;

/** Works as the service account, or else as the first user of the credentials file. */
async function withCloud(config: Config, work: (cloud: Cloud, keys: Keys) => Promise<void>): Promise<void> {
  const connection = await connectToCloud(config);
  try {
    const keys = required(connection.serviceKeys ?? connection.listedKeys[0], 'CLOUDSTACK_KEY');
    await work(connection.cloudStack.as(keys), keys);
  } catch (error) {
    if (error instanceof Ec2Error) throw new ConfigError(error.message);
    if (!(error instanceof CloudStackError)) throw error;
    const fix = failedWith(error, ROLE_DENIES) ? ". Run this with an administrator's CLOUDSTACK_KEY." : '';
    throw new ConfigError(error.message + fix);
  } finally {
    await connection.close();
  }
}

export const listImages = (config: Config, showsAll: boolean, print: Print): Promise<void> =>
  withCloud(config, async (cloud) => {
    print(renderImages(await survey(cloud, config.images), config.images, showsAll));
  });

export async function registerImage(
  config: Config,
  { name, url, pollMs = POLL_MS }: { name: string; url?: string | undefined; pollMs?: number },
  print: Print,
): Promise<void> {
  const system = systemNamed(name);
  if (!system) throw new ConfigError(`${name} is no well-known name. "ec2-gateway images --all" lists them.`);
  const { images } = config;
  if (Object.hasOwn(images.aliases, name)) {
    throw new ConfigError(`images.aliases decides what ${name} is. Take that entry out first.`);
  }
  await withCloud(config, async (cloud, keys) => {
    const resolve = async (): Promise<Template | undefined> => (await survey(cloud, images)).catalog.target(name);
    const present = await resolve();
    if (present) {
      print(`${name} is already ${quoted(present)} (${present.id}).`);
      return;
    }
    const { accountName: account, domainId: domainid } = await admit(cloud, keys.key, undefined);
    const isPublic = images.owners.some((owner) => owner === account || owner === `${domainid}/${account}`);
    await registerSystem(cloud, { system, url, isPublic, pollMs, report: print });
    const made = await resolve();
    print(
      made
        ? `${name} is ${quoted(made)}.`
        : `For ${name} to mean it, add ${ownerEntry({ domainid, account })} to images.owners.` +
            (isPublic ? '' : ' It is private: make it public for other accounts to use it.'),
    );
  });
}

export const runList = ({ all = false, ...flags }: ImageFlags & { all?: boolean }): Promise<void> =>
  listImages(loadConfig(flags), all, console.log);

export const runRegister = (name: string, { url, ...flags }: ImageFlags & { url?: string }): Promise<void> =>
  registerImage(loadConfig(flags), { name, url }, console.log);
