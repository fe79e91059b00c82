import type { Vpc as VpcView } from '@aws-sdk/client-ec2';
import { networkDifferences } from '../../../../mappings/differences/network.ts';
import type { Vpc } from '../../../../mappings/network-model.ts';
import { toBlockStates } from '../../../../mappings/public-access.ts';
import { toVpcView, vpcFilters } from '../../../../mappings/vpcs.ts';
import type { Context } from '../../../engine/context.ts';
import type { Resource, ResourceKind } from '../../../engine/resource.ts';
import { readPublicAccess } from '../state/public-access.ts';
import { loadTopology, type Topology } from '../state/topology.ts';

export interface VpcResource extends Resource<VpcView> {
  vpc: Vpc;
  topology: Topology;
}

/** Gives the way to show VPCs. */
export async function loadVpcViewer({ caller, settings, records }: Context) {
  const block = await readPublicAccess(records);
  return (vpc: Vpc) => ({
    ...toVpcView(vpc, caller.accountId, settings.region),
    ...toBlockStates(vpc, vpc.id, block?.mode),
  });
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
    const [topology, viewOf] = await Promise.all([loadTopology(ctx), loadVpcViewer(ctx)]);
    return topology.vpcs.map((vpc) => {
      const row = topology.cloudVpcs.get(vpc.cloud?.uuid ?? '');
      const tags = [
        ...(row?.tags ?? []),
        ...(vpc.dnsSupport === false ? [networkDifferences.dnsSupportOff.tag] : []),
        ...(vpc.ipv6Cidrs?.length ? [networkDifferences.ipv6.tag] : []),
      ];
      return { id: vpc.id, uuid: row?.id, vpc, topology, view: viewOf(vpc), tags };
    });
  },
};
