import type { Vpc as VpcView } from '@aws-sdk/client-ec2';
import type { Vpc } from '../../../mappings/network-model.ts';
import { toVpcView, vpcFilters } from '../../../mappings/vpcs.ts';
import type { Resource, ResourceKind } from '../../engine/resource.ts';
import { loadTopology } from './topology.ts';

export interface VpcResource extends Resource<VpcView> {
  vpc: Vpc;
}

export const vpcs: ResourceKind<VpcResource> = {
  type: 'vpc',
  prefix: 'vpc',
  noun: 'vpc ID',
  notFound: 'InvalidVpcID.NotFound',
  malformed: 'InvalidVpcID.Malformed',
  cloudTagType: 'Vpc',
  idFilter: 'vpc-id',
  filters: vpcFilters,
  async fetch(ctx) {
    const topology = await loadTopology(ctx);
    return topology.vpcs.map((vpc) => ({
      ...{ id: vpc.id, uuid: vpc.cloud?.uuid, vpc },
      view: toVpcView(vpc, ctx.caller.accountId),
      tags: topology.cloudVpcs.get(vpc.cloud?.uuid ?? '')?.tags,
    }));
  },
};
