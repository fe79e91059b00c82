import { Ec2Error, invalidValue } from '../../../../mappings/errors/ec2-error.ts';
import { randomId } from '../../../../mappings/ids.ts';
import { toNetworkAclView } from '../../../../mappings/network-acls.ts';
import type { NetworkAcl, Subnet, Vpc } from '../../../../mappings/network-model.ts';
import {
  changeAcl,
  changeVpc,
  loadTopology,
  madeInCloudStack,
  networkAcls,
  refuseDependents,
  vpcs,
  type VpcEdit,
} from '../../../domain/network/index.ts';
import { combine, defineAction } from '../../../engine/action.ts';
import { describe, LISTING } from '../../../engine/describe.ts';
import { anyKind, find } from '../../../engine/resource.ts';
import type { Output } from '../../../protocol/shapes.ts';
import { createNetworkAclEntry, deleteNetworkAclEntry, replaceNetworkAclEntry } from './entries.ts';

const createNetworkAcl = defineAction('CreateNetworkAcl', {
  commands: ['createNetworkACLList'],
  accepts: ['VpcId'],
  tags: ['network-acl'],
  async run({ VpcId, ClientToken }, ctx) {
    const { id, topology } = await find(ctx, vpcs, VpcId);
    const add: VpcEdit<Output<'CreateNetworkAcl'>> = async ({ vpc }, tx) => {
      const acl = { id: randomId('acl'), isDefault: false, entries: [] };
      vpc.acls.push(acl);
      const Tags = await tx.tags.onCreate(networkAcls, acl);
      return { NetworkAcl: { ...toNetworkAclView(acl, id, [], ctx.caller.accountId), Tags }, ClientToken };
    };
    return changeVpc(ctx, id, add, { rows: topology });
  },
});

const describeNetworkAcls = defineAction('DescribeNetworkAcls', {
  commands: ['listNetworkACLs', 'listNetworkACLLists', 'listFirewallRules', 'listEgressFirewallRules'],
  accepts: [...LISTING, 'NetworkAclIds'],
  limits:
    'A network that was made in CloudStack shows its own rules, which are stateful, as an ACL that cannot be changed.',
  async run(input, ctx) {
    const { views, NextToken } = await describe(ctx, networkAcls, input, { ids: input.NetworkAclIds });
    return { NetworkAcls: views, NextToken };
  },
});

const deleteNetworkAcl = defineAction('DeleteNetworkAcl', {
  commands: ['deleteNetworkACLList'],
  accepts: ['NetworkAclId'],
  run: ({ NetworkAclId }, ctx) =>
    changeAcl(ctx, NetworkAclId, (acl, vpc, tx) => {
      if (acl.isDefault) throw invalidValue('NetworkAclId', acl.id, 'The default network ACL cannot be deleted.');
      const subnetIds = vpc.subnets.filter((subnet) => subnet.acl.id === acl.id).map((subnet) => subnet.id);
      refuseDependents(acl.id, subnetIds);
      vpc.acls = vpc.acls.filter((each) => each !== acl);
      tx.tags.forget(acl.id);
      return {};
    }),
});

function subnetWith(subnets: Subnet[], associationId: string): Subnet {
  const subnet = subnets.find(({ acl }) => acl.associationId === associationId);
  if (subnet) return subnet;
  throw new Ec2Error('InvalidAssociationID.NotFound', `The association ID '${associationId}' does not exist`);
}

const replaceNetworkAclAssociation = defineAction('ReplaceNetworkAclAssociation', {
  commands: ['createNetworkACL', 'deleteNetworkACL'],
  accepts: ['AssociationId', 'NetworkAclId'],
  async run({ AssociationId, NetworkAclId }, ctx) {
    const [topology, { vpcId, view }] = await Promise.all([loadTopology(ctx), find(ctx, networkAcls, NetworkAclId)]);
    const { id, kind } = subnetWith(
      topology.vpcs.flatMap(({ subnets }) => subnets),
      AssociationId,
    );
    if (kind === 'existing') throw madeInCloudStack(id);
    const associationId = randomId('aclassoc');
    const associate = (acl: NetworkAcl, { subnets }: Vpc): Output<'ReplaceNetworkAclAssociation'> => {
      if (!subnets.some((subnet) => subnet.id === id))
        throw invalidValue('NetworkAclId', acl.id, `${id} is not in ${vpcId}.`);
      subnetWith(subnets, AssociationId).acl = { id: acl.id, associationId };
      return { NewAssociationId: associationId };
    };
    // Going back to the default ACL is the only way to free another for deletion.
    return changeAcl(ctx, NetworkAclId, associate, { isTeardown: view.IsDefault === true });
  },
});

export const networkAclActions = combine({
  actions: [
    createNetworkAcl,
    describeNetworkAcls,
    deleteNetworkAcl,
    replaceNetworkAclAssociation,
    createNetworkAclEntry,
    replaceNetworkAclEntry,
    deleteNetworkAclEntry,
  ],
  kinds: [anyKind(networkAcls)],
});
