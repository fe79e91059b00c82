import type { Address } from '@aws-sdk/client-ec2';
import { addressFilters, toAddressView, type AddressUse } from '../../../../mappings/addresses.ts';
import { isAddress } from '../../../../mappings/cidr.ts';
import { Ec2Error, invalidCombination, invalidValue, missingParameter } from '../../../../mappings/errors/ec2-error.ts';
import { derivedId, idFromUuid } from '../../../../mappings/ids.ts';
import type { NatGatewayRecord } from '../../../../mappings/nat-gateways.ts';
import type { Interface } from '../../../../mappings/network-model.ts';
import type { PublicAddress } from '../../../cloudstack/commands/network.ts';
import type { Context } from '../../../engine/context.ts';
import { find, findNamed, notFound, type Resource, type ResourceKind } from '../../../engine/resource.ts';
import type { Transaction } from '../../../engine/transaction.ts';
import type { Records } from '../../../store/records.ts';
import { addressClaims, isOpen, keptAddresses } from './address-pool.ts';
import { ELASTIC_IP_TAGS, releasingAddress, remappingAddress, type Remapping } from './elastic-ips.ts';
import { listInterfaces } from '../interfaces/interfaces.ts';
import { isMarkedAutomatic, SPARE_USE, useOf, withoutMarks } from '../state/marks.ts';
import { listOwnAddresses } from './public-addresses.ts';
import { interfaceRecords, listLiveNatGateways } from '../state/records.ts';
import { natAssociationId, staticNatsOf } from '../state/static-nats.ts';

export interface AddressResource extends Resource<Address> {
  row: PublicAddress;
  use: AddressUse | undefined;
}

function useByInterface(
  row: PublicAddress,
  nics: readonly Interface[],
  remappings: readonly Remapping[],
): AddressUse | undefined {
  const { add } = remappings.findLast((each) => each.add?.addressUuid === row.id) ?? {};
  const [vmUuid, ip] = add ? [add.vmUuid, add.ip] : [row.virtualmachineid, row.vmipaddress];
  const useOn = (
    { id, vpcId, subnetId, attachment }: Interface,
    associationId: string,
    privateIp?: string,
  ): AddressUse => ({
    associationId,
    vpcId,
    subnetId,
    interfaceId: id,
    vmUuid: attachment?.vmUuid,
    privateIp,
  });
  for (const nic of nics.filter(({ isRouted }) => isRouted)) {
    const mapped = nic.addresses.find((address) => address.public?.uuid === row.id);
    if (mapped?.public)
      return useOn(nic, mapped.public.associationId ?? natAssociationId(row.id, vmUuid ?? ''), mapped.ip);
  }
  const nic = nics.find(
    (each) =>
      !each.isRouted && each.attachment?.vmUuid === vmUuid && each.addresses.some((address) => address.ip === ip),
  );
  return nic && vmUuid !== undefined ? useOn(nic, natAssociationId(row.id, vmUuid), ip) : undefined;
}

const useByNatGateway = ({ id, vpcId, subnetId }: NatGatewayRecord): AddressUse => ({
  associationId: derivedId('eipassoc', id),
  vpcId,
  subnetId,
});

/** The account's addresses, without those that the gateway holds for an instance or a router, or is giving back. */
async function listElasticRows(ctx: Context): Promise<PublicAddress[]> {
  // An address is claimed before it is reserved, and kept before it is freed, so the store is read on both sides.
  const readStore = () =>
    Promise.all([
      ctx.records.list(addressClaims),
      ctx.records.list(keptAddresses),
      ctx.workflows.inFlight(releasingAddress),
    ]);
  const [claimsBefore, keptBefore, releases] = await readStore();
  const listed = await listOwnAddresses(ctx);
  const [claimsAfter, keptAfter] = await readStore();
  const claimed = new Set([...claimsBefore, ...claimsAfter].filter(isOpen).map(({ id }) => id));
  const released = new Set(releases.map(({ state }) => state.uuid));
  const kept = [...keptBefore, ...keptAfter].map(({ row }) => row);
  const isHeld = (row: PublicAddress): boolean =>
    isMarkedAutomatic(row) || (useOf(row) === SPARE_USE && !row.isstaticnat) || claimed.has(row.id);
  return [...new Map([...kept, ...listed].map((row) => [row.id, row])).values()].filter(
    (row) => row.forvirtualnetwork && !row.issystem && !isHeld(row) && !released.has(row.id),
  );
}

/** The VMs that these addresses lead to, or are about to. */
async function candidateVms(
  ctx: Context,
  rows: readonly PublicAddress[],
  remappings: readonly Remapping[],
): Promise<string[]> {
  const uuids = new Set(rows.map(({ id }) => id));
  const asked = staticNatsOf(await ctx.records.list(interfaceRecords)).filter(({ addressUuid }) =>
    uuids.has(addressUuid),
  );
  const added = remappings.flatMap(({ add }) => add ?? []);
  return [
    ...new Set([
      ...rows.flatMap((row) => row.virtualmachineid ?? []),
      ...[...asked, ...added].map(({ vmUuid }) => vmUuid),
    ]),
  ];
}

export const addresses: ResourceKind<AddressResource> = {
  ...ELASTIC_IP_TAGS,
  prefix: 'eipalloc',
  noun: 'allocation ID',
  notFound: 'InvalidAllocationID.NotFound',
  malformed: 'InvalidAllocationID.NotFound',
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
    const gateways = await listLiveNatGateways(ctx.records);
    const remappings = (await ctx.workflows.inFlight(remappingAddress)).map(({ state }) => state);
    // A router's own address is not the user's to move, unless it serves as their NAT gateway.
    const rows = (await listElasticRows(ctx)).filter(
      (row) => !row.issourcenat || gateways.some(({ addressUuid }) => addressUuid === row.id),
    );
    const needsNics = rows.some((row) => !row.issourcenat);
    const nics = needsNics
      ? (await listInterfaces(ctx, { vmUuids: await candidateVms(ctx, rows, remappings) })).map(({ nic }) => nic)
      : [];
    return rows.map((row) => {
      const gateway = gateways.find(({ addressUuid }) => addressUuid === row.id);
      const use = gateway ? useByNatGateway(gateway) : useByInterface(row, nics, remappings);
      const view = toAddressView(row, use, ctx.caller.accountId, ctx.settings.region);
      return { id: idFromUuid('eipalloc', row.id), uuid: row.id, row, use, view, tags: withoutMarks(row.tags) };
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

/** The interface whose record asks for an address, if that has yet to be seen in CloudStack or the VM has no such NIC. */
export async function pendingHolderOf(records: Records, { row }: AddressResource): Promise<Interface | undefined> {
  return (await records.list(interfaceRecords)).find(({ attachment, addresses: privates }) =>
    privates.some(({ public: mapping }) => mapping?.uuid === row.id && (mapping.isPending ?? !attachment?.isPlugged)),
  );
}

/** Counts what other requests have done to the address since it was found. */
export async function isInUse(tx: Transaction, address: AddressResource): Promise<boolean> {
  const { id, row, use } = address;
  if ((await tx.workflows.inFlight(releasingAddress)).some(({ state }) => state.uuid === row.id))
    throw notFound(addresses, id);
  const isNatAddress = (await listLiveNatGateways(tx.records)).some(({ addressUuid }) => addressUuid === row.id);
  return use !== undefined || isNatAddress || (await pendingHolderOf(tx.records, address)) !== undefined;
}
