import type { Address } from '@aws-sdk/client-ec2';
import { addressFilters, toAddressView, type AddressUse } from '../../../mappings/addresses.ts';
import { isAddress } from '../../../mappings/cidr.ts';
import { Ec2Error, invalidCombination, invalidValue, missingParameter } from '../../../mappings/errors/ec2-error.ts';
import { derivedId, idFromUuid } from '../../../mappings/ids.ts';
import type { Interface } from '../../../mappings/network-model.ts';
import type { PublicAddress } from '../../cloudstack/commands/network.ts';
import type { Context } from '../../engine/context.ts';
import { find, findNamed, type Resource, type ResourceKind } from '../../engine/resource.ts';
import { listInterfaces } from './interfaces.ts';
import { listOwnAddresses } from './public-addresses.ts';
import { addressClaims, vpcRecords } from './records.ts';

export interface AddressResource extends Resource<Address> {
  row: PublicAddress;
  use: AddressUse | undefined;
}

/** A static NAT has no id of its own. */
export const natAssociationId = (addressUuid: string, vmUuid: string): string =>
  derivedId('eipassoc', addressUuid, vmUuid);

/** The record knows an association before the NIC exists; CloudStack knows those that were made there. */
function useOf(row: PublicAddress, nics: readonly Interface[]): AddressUse | undefined {
  for (const { id, vpcId, subnetId, attachment, addresses, networkUuid } of nics) {
    const place = { vpcId, subnetId, interfaceId: id, vmUuid: attachment?.vmUuid };
    const mapped = addresses.find((address) => address.public?.uuid === row.id);
    if (mapped?.public?.associationId)
      return { ...place, associationId: mapped.public.associationId, privateIp: mapped.ip };
    if (row.virtualmachineid && row.virtualmachineid === place.vmUuid && row.associatednetworkid === networkUuid) {
      return { ...place, associationId: natAssociationId(row.id, row.virtualmachineid), privateIp: row.vmipaddress };
    }
  }
  return undefined;
}

export const addresses: ResourceKind<AddressResource> = {
  type: 'elastic-ip',
  prefix: 'eipalloc',
  noun: 'allocation ID',
  notFound: 'InvalidAllocationID.NotFound',
  malformed: 'InvalidAllocationID.NotFound',
  cloudTagType: 'PublicIpAddress',
  idFilter: 'allocation-id',
  filters: addressFilters,
  named: {
    nameOf: ({ row }) => row.ipaddress,
    notFound: (ip) =>
      isAddress(ip)
        ? new Ec2Error('InvalidAddress.NotFound', `Address '${ip}' not found.`)
        : invalidValue('PublicIp', ip, 'It is not an IPv4 address.'),
  },
  async fetch(ctx) {
    // An address is claimed before it is reserved and until it is released, so the claims are read on both sides.
    const claimedBefore = await ctx.records.list(addressClaims);
    const [rows, vpcs] = await Promise.all([listOwnAddresses(ctx), ctx.records.list(vpcRecords)]);
    const claimed = new Set([...claimedBefore, ...(await ctx.records.list(addressClaims))].map(({ id }) => id));
    const held = rows.filter((row) => row.forvirtualnetwork && !row.issystem && !claimed.has(row.id));
    const mayBeInUse = held.some((row) => row.state !== 'Reserved' && !row.issourcenat);
    const nics = mayBeInUse ? (await listInterfaces(ctx)).map(({ nic }) => nic) : [];
    return held.flatMap((row) => {
      const vpc = vpcs.find(({ natGateway }) => natGateway?.addressUuid === row.id);
      const gateway = vpc?.natGateway;
      // A router's own address is not the user's to move, unless it serves as their NAT gateway.
      if (row.issourcenat && !gateway) return [];
      const use = gateway
        ? { associationId: derivedId('eipassoc', gateway.id), vpcId: vpc.id, subnetId: gateway.subnetId }
        : useOf(row, nics);
      const view = toAddressView(row, use, ctx.caller.accountId, ctx.settings.region);
      return [{ id: idFromUuid('eipalloc', row.id), uuid: row.id, row, use, view, tags: row.tags }];
    });
  },
};

export async function findAddress(
  ctx: Context,
  { AllocationId, PublicIp }: { AllocationId?: string | undefined; PublicIp?: string | undefined },
): Promise<AddressResource> {
  if (AllocationId && PublicIp) throw invalidCombination('You may specify public IP or allocation id, but not both.');
  const [address] = AllocationId
    ? [await find(ctx, addresses, AllocationId)]
    : await findNamed(ctx, addresses, PublicIp ? [PublicIp] : []);
  if (!address) throw missingParameter('AllocationId or PublicIp');
  return address;
}

/** Keeps two requests from using one address at once. Take it before the VPC's lock. */
export const withAddressLock = <T>(ctx: Context, { id }: { id: string }, work: () => Promise<T>): Promise<T> =>
  ctx.lock(`address/${id}`, work);
