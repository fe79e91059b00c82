import { toAddressView } from '../../../../mappings/addresses.ts';
import { isAddress } from '../../../../mappings/cidr.ts';
import { Ec2Error, invalidValue, unsupported } from '../../../../mappings/errors/ec2-error.ts';
import { idFromUuid } from '../../../../mappings/ids.ts';
import { hasRouters } from '../../../../mappings/network-kinds.ts';
import { servesRegion } from '../../../../mappings/regions.ts';
import type { Zone } from '../../../../mappings/zones.ts';
import {
  addresses,
  allocatingAddress,
  findAddress,
  isInUse,
  keptAddresses,
  releasingAddress,
  remappingAddress,
  reserveElasticIp,
  settleClaim,
} from '../../../domain/network/index.ts';
import { combine, defineAction } from '../../../engine/action.ts';
import type { Context } from '../../../engine/context.ts';
import { describe } from '../../../engine/describe.ts';
import { anyKind, load } from '../../../engine/resource.ts';
import { tagQueueOf } from '../../../engine/tags/stored.ts';
import { associateAddress } from './associate.ts';
import { disassociateAddress } from './disassociate.ts';

/** CloudStack's addresses belong to a zone, so a zone's name is accepted as a border group. */
async function zoneFor(ctx: Context, borderGroup: string | undefined): Promise<Zone> {
  const zones = await ctx.zones();
  const isZone = borderGroup && !servesRegion(ctx.settings, borderGroup);
  const zone = (isZone ? [zones.named(borderGroup, 'NetworkBorderGroup')] : zones.all).find(({ cloud }) =>
    hasRouters(cloud),
  );
  if (!zone) throw unsupported('Elastic IPs need an Advanced zone without security groups.');
  return zone;
}

const allocateAddress = defineAction('AllocateAddress', {
  commands: ['reserveIpAddress', 'listPublicIpAddresses'],
  accepts: ['Address', 'Domain', 'NetworkBorderGroup'],
  only: { PublicIpv4Pool: ['amazon'] },
  tags: ['elastic-ip'],
  limits: 'The address is in the first zone that has VPCs, or in the zone given as NetworkBorderGroup.',
  async run({ Address, Domain, NetworkBorderGroup }, ctx) {
    if (Domain && !['vpc', 'standard'].includes(Domain)) throw invalidValue('Domain', Domain, 'Use vpc.');
    if (Address && !isAddress(Address)) throw invalidValue('Address', Address, 'It is not an IPv4 address.');
    const zone = await zoneFor(ctx, NetworkBorderGroup);
    const row = await reserveElasticIp(ctx, zone.cloud.id, Address === '' ? undefined : Address);
    const id = idFromUuid('eipalloc', row.id);
    return ctx.commit(async (tx) => {
      // The id is the address's for good, so tags from an earlier time that it was ours could still be stored.
      tx.tags.forget(id);
      await tx.tags.onCreate(addresses, { id, uuid: row.id });
      await settleClaim(tx, row.id);
      return toAddressView(row, undefined, ctx.caller.accountId, ctx.settings.region);
    });
  },
});

const describeAddresses = defineAction('DescribeAddresses', {
  commands: ['listPublicIpAddresses', 'listVirtualMachines'],
  accepts: ['Filters', 'AllocationIds', 'PublicIps'],
  async run(input, ctx) {
    const { views } = await describe(ctx, addresses, input, { ids: input.AllocationIds, names: input.PublicIps });
    return { Addresses: views };
  },
});

const describeAddressesAttribute = defineAction('DescribeAddressesAttribute', {
  commands: ['listPublicIpAddresses'],
  accepts: ['AllocationIds', 'MaxResults', 'NextToken'],
  only: { Attribute: ['domain-name'] },
  standIn: 'fixed',
  limits: 'No address has a reverse DNS record.',
  async run(input, ctx) {
    const { views, NextToken } = await describe(ctx, addresses, input, { ids: input.AllocationIds, leastPageSize: 1 });
    return { Addresses: views.map(({ AllocationId, PublicIp }) => ({ AllocationId, PublicIp })), NextToken };
  },
});

/** EC2 took a bare address only before VPCs, and what it would refuse must not cost anyone an address here. */
async function refuseBareAddress(ctx: Context, ip: string): Promise<never> {
  if (isAddress(ip) && !(await load(ctx, addresses)).some(({ row }) => row.ipaddress === ip)) {
    throw new Ec2Error('AuthFailure', `The address '${ip}' does not belong to you.`, { status: 400 });
  }
  throw invalidValue('PublicIp', ip, 'An Elastic IP of a VPC is released by its AllocationId.');
}

const release = defineAction('ReleaseAddress', {
  commands: ['disassociateIpAddress', 'releaseIpAddress', 'deleteTags'],
  accepts: ['AllocationId', 'PublicIp', 'NetworkBorderGroup'],
  limits: 'PublicIp is for earlier API versions only.',
  async run(input, ctx) {
    if (input.PublicIp && !input.AllocationId && !ctx.isOldClient) await refuseBareAddress(ctx, input.PublicIp);
    const [address] = await Promise.all([findAddress(ctx, input), zoneFor(ctx, input.NetworkBorderGroup)]);
    const { id, row } = address;
    return ctx.commit(async (tx) => {
      if (await isInUse(tx, address))
        throw new Ec2Error('InvalidIPAddress.InUse', `Address ${row.ipaddress} is in use.`);
      tx.records.remove(keptAddresses, row.id);
      const state = { uuid: row.id, allocated: row.allocated };
      tx.workflows.start(releasingAddress, { state, resource: id, queue: tagQueueOf(id), isAwaited: true });
      return {};
    });
  },
});

export const addressActions = combine({
  actions: [
    allocateAddress,
    describeAddresses,
    describeAddressesAttribute,
    associateAddress,
    disassociateAddress,
    release,
  ],
  kinds: [anyKind(addresses)],
  workflows: [allocatingAddress, releasingAddress, remappingAddress],
});
