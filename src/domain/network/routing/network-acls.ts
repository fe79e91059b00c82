import type { NetworkAcl as NetworkAclView } from '@aws-sdk/client-ec2';
import { Ec2Error } from '../../../../mappings/errors/ec2-error.ts';
import { derivedId } from '../../../../mappings/ids.ts';
import { networkAclFilters, toNetworkAclView } from '../../../../mappings/network-acls.ts';
import type { AclEntry } from '../../../../mappings/network-intent.ts';
import type { NetworkAcl, Subnet, Vpc, VpcState } from '../../../../mappings/network-model.ts';
import type { Context } from '../../../engine/context.ts';
import { find, notFound, type Resource, type ResourceKind } from '../../../engine/resource.ts';
import { fetchWithStoredTags } from '../../../engine/tagged.ts';
import type { Transaction } from '../../../engine/transaction.ts';
import { changeVpc, type ChangeOptions } from '../state/change.ts';
import { loadTopology } from '../state/topology.ts';
import { readExistingEntries } from './existing-acls.ts';

export interface NetworkAclResource extends Resource<NetworkAclView> {
  vpcId: string;
  /** It shows the rules of a network that was made in CloudStack. */
  isReadOnly: boolean;
}

function aclsOf(vpc: Vpc, existing: Map<string, AclEntry[]>, ownerId: string): NetworkAclResource[] {
  const toResource = (acl: NetworkAcl, subnets: Subnet[], isReadOnly: boolean): NetworkAclResource => ({
    id: acl.id,
    vpcId: vpc.id,
    isReadOnly,
    view: toNetworkAclView(acl, vpc.id, subnets, ownerId),
  });
  const followersOf = ({ id }: NetworkAcl): Subnet[] =>
    vpc.subnets.filter(({ acl, uuid = '' }) => acl.id === id && !existing.has(uuid));
  return [
    ...vpc.acls.map((acl) => toResource(acl, followersOf(acl), false)),
    ...vpc.subnets.flatMap((subnet) => {
      const entries = existing.get(subnet.uuid ?? '');
      return entries
        ? [toResource({ id: derivedId('acl', subnet.id), isDefault: false, entries }, [subnet], true)]
        : [];
    }),
  ];
}

export const networkAcls: ResourceKind<NetworkAclResource> = {
  type: 'network-acl',
  prefix: 'acl',
  noun: 'network ACL ID',
  notFound: 'InvalidNetworkAclID.NotFound',
  malformed: 'InvalidNetworkAclId.Malformed',
  idFilter: 'network-acl-id',
  filters: networkAclFilters,
  async fetch(ctx) {
    const { vpcs, networks } = await loadTopology(ctx);
    const foreign = vpcs
      .flatMap(({ subnets }) => subnets)
      .flatMap(({ kind, uuid = '' }) => (kind === 'existing' ? (networks.get(uuid) ?? []) : []));
    const existing = await readExistingEntries(ctx, foreign);
    return vpcs.flatMap((vpc) => aclsOf(vpc, existing, ctx.caller.accountId));
  },
  fetchTagged: (ctx, leads) => fetchWithStoredTags(networkAcls, ctx, leads),
};

export const madeInCloudStack = (id: string): Ec2Error =>
  new Ec2Error('OperationNotPermitted', `The rules of ${id} were made in CloudStack. Change them there.`);

/** Changes the VPC that a network ACL belongs to. */
export async function changeAcl<T>(
  ctx: Context,
  aclId: string,
  edit: (acl: NetworkAcl, vpc: Vpc, tx: Transaction) => T,
  options?: ChangeOptions,
): Promise<T> {
  const { id, vpcId, isReadOnly } = await find(ctx, networkAcls, aclId);
  if (isReadOnly) throw madeInCloudStack(id);
  const editAcl = ({ vpc }: VpcState, tx: Transaction): T => {
    const acl = vpc.acls.find((each) => each.id === id);
    if (!acl) throw notFound(networkAcls, id);
    return edit(acl, vpc, tx);
  };
  return changeVpc(ctx, vpcId, editAcl, options);
}
