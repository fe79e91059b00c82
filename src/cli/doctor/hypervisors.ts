import { isCredential } from '../../../mappings/images.ts';
import { nothingOn, ROLE_DENIES } from '../../auth/refusals.ts';
import type { Cloud } from '../../cloudstack/cloud.ts';
import { change, ok, type Finding } from './report.ts';

const EXAMPLES = 4;

/** Those of the zones. Without a zone, CloudStack lists every kind that it knows. */
async function hypervisorsOf(cloud: Cloud): Promise<Set<string>> {
  const zones = await cloud.catalog('listZones');
  const lists = await Promise.all(
    zones.map(({ id }) => cloud.list('listHypervisors', { zoneid: id }).catch(nothingOn(ROLE_DENIES))),
  );
  return new Set(lists.flatMap((rows = []) => rows.map(({ name }) => name)));
}

async function checkKvm(cloud: Cloud): Promise<Finding[]> {
  const hasVirtioType = (await cloud.catalog('listOsTypes')).some(
    ({ description }) => description === 'Other PV (64-bit)',
  );
  return [
    (await cloud.capabilities()).kvmsnapshotenabled
      ? ok('KVM: running instances can be snapshotted.')
      : change('KVM: make kvm.snapshot.enabled true, or a snapshot or image of a running instance is refused.'),
    hasVirtioType
      ? ok('KVM: registered images get virtio disks and network cards.')
      : change(
          'KVM: show the OS type "Other PV (64-bit)" to users, or registered images get IDE disks and e1000 cards.',
        ),
  ];
}

async function checkTemplateKeys(cloud: Cloud): Promise<Finding[]> {
  const templates = await cloud.list('listTemplates', { templatefilter: 'executable', showunique: true });
  const names = templates
    .filter(({ details = {} }) => Object.keys(details).some(isCredential))
    .map(({ name }) => `"${name}"`);
  if (names.length === 0) return [];
  const more = names.length > EXAMPLES ? ` and ${names.length - EXAMPLES} more` : '';
  return [
    change(
      `Remove the builder's SSH key and password from the details of ${names.slice(0, EXAMPLES).join(', ')}${more}. ` +
        'The gateway keeps them from its instances, but a VM made in CloudStack inherits them.',
    ),
  ];
}

export async function checkHypervisors(cloud: Cloud): Promise<Finding[]> {
  const present = await hypervisorsOf(cloud);
  return [
    ...(present.has('KVM') ? await checkKvm(cloud) : []),
    ...(present.has('XenServer') ? [ok("XCP-ng and XenServer: a running instance's volumes cannot be resized.")] : []),
    ...(present.has('VMware') ? [ok("VMware: a running instance's root volume cannot be resized.")] : []),
    ...(await checkTemplateKeys(cloud)),
    ok('Guests need cloud-init with its CloudStack data source, as nothing answers at 169.254.169.254.'),
  ];
}
