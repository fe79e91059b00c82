import { setTimeout as sleep } from 'node:timers/promises';
import { architectures, formatAt } from '../../../mappings/image-sources.ts';
import { imageState } from '../../../mappings/images.ts';
import type { System } from '../../../mappings/published/system.ts';
import type { Cloud } from '../../cloudstack/cloud.ts';
import type { Params } from '../../cloudstack/commands/params.ts';
import { ConfigError } from '../config/error.ts';

export interface Registration {
  system: System;
  /** In place of the publisher's. */
  url?: string | undefined;
  isPublic: boolean;
  pollMs: number;
  report: (line: string) => void;
}

const GENERIC_OS_TYPES = ['Other PV Virtio-SCSI (64-bit)', 'Other Linux (64-bit)', 'Other (64-bit)'];

/** The first disk image that a hypervisor of the cloud runs, and the zones that have that hypervisor. */
async function chooseSource(cloud: Cloud, { system, url }: Registration): Promise<Params> {
  const urls = url === undefined ? system.downloads : [url];
  if (urls.length === 0) throw new ConfigError(`${system.title} has no free disk image. Give your own with --url.`);
  const offers = (await cloud.list('listZones')).map(async ({ id: zoneid }) =>
    (await cloud.list('listHypervisors', { zoneid })).map(({ name }) => ({ zoneid, name })),
  );
  const offered = (await Promise.all(offers)).flat();
  for (const each of urls) {
    const { format, hypervisors } = formatAt(each, '--url');
    const hypervisor = [...hypervisors, 'Simulator'].find((able) => offered.some(({ name }) => name === able));
    const zoneids = offered.filter(({ name }) => name === hypervisor).map(({ zoneid }) => zoneid);
    if (hypervisor) return { url: each, format, hypervisor, zoneids };
  }
  const names = [...new Set(offered.map(({ name }) => name))].join(' or ') || 'any hypervisor of this cloud';
  throw new ConfigError(`that disk image of ${system.title} is not for ${names}. Give one that is with --url.`);
}

async function begin(cloud: Cloud, registration: Registration, name: string): Promise<string> {
  const { system, isPublic } = registration;
  const source = await chooseSource(cloud, registration);
  const osTypes = await cloud.list('listOsTypes');
  const wanted = [...system.osTypes, ...GENERIC_OS_TYPES.slice(source.hypervisor === 'KVM' ? 0 : 1)];
  const [osType] = wanted.flatMap((each) => osTypes.filter(({ description }) => description === each));
  if (!osType) throw new ConfigError(`this cloud has none of the OS types ${wanted.join(', ')}.`);
  const { template } = await cloud.call('registerTemplate', {
    ...source,
    name,
    displaytext: name,
    ostypeid: osType.id,
    arch: architectures[system.architecture].arch,
    ispublic: isPublic,
    isfeatured: isPublic,
  });
  return template[0].id;
}

/** Has CloudStack download a system, and follows it to the end. Run again, it follows a download that is under way. */
export async function registerSystem(cloud: Cloud, registration: Registration): Promise<void> {
  const { system, pollMs, report } = registration;
  const name = system.title + (system.architecture === 'arm64' ? ' arm64' : '');
  const listOwn = (params: Params) => cloud.list('listTemplates', { templatefilter: 'self', ...params });
  const earlier = (await listOwn({ name })).find((row) => row.name === name && imageState([row]) !== 'failed');
  const id = earlier?.id ?? (await begin(cloud, registration, name));
  report(`${earlier ? 'Following' : 'Registered'} "${name}" (${id}). CloudStack goes on if you stop this command.`);

  const shown = new Map<string, string>();
  for (;;) {
    const rows = await listOwn({ ids: [id] });
    for (const { zonename = 'all zones', isready, status } of rows) {
      const text = isready ? 'ready' : status || 'waiting';
      if (shown.get(zonename) !== text) report(`  ${zonename}: ${text}`);
      shown.set(zonename, text);
    }
    if (rows.some(({ isready }) => isready) && rows.every((row) => imageState([row]) !== 'pending')) return;
    if (imageState(rows) === 'failed') {
      throw new ConfigError(
        `CloudStack could not download "${name}". Delete the template ${id}, and try again. Its secondary storage VM ` +
          'has to reach the address, and follows a redirect only with store.download.follow.redirects.',
      );
    }
    await sleep(pollMs);
  }
}
