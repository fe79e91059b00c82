import type { EgressOnlyInternetGateway } from '@aws-sdk/client-ec2';
import { networkDifferences } from '../../../../mappings/differences/network.ts';
import type { Resource, ResourceKind } from '../../../engine/resource.ts';
import { vpcRecords } from '../state/records.ts';

export const toEgressOnlyGatewayView = (id: string, vpcId: string): EgressOnlyInternetGateway => ({
  EgressOnlyInternetGatewayId: id,
  Attachments: [{ VpcId: vpcId, State: 'attached' }],
});

/** A VPC has one at most, and holds its id. */
export const egressOnlyGateways: ResourceKind<Resource<EgressOnlyInternetGateway> & { vpcId: string }> = {
  type: 'egress-only-internet-gateway',
  prefix: 'eigw',
  noun: 'gateway ID',
  notFound: 'InvalidGatewayID.NotFound',
  malformed: 'InvalidEgressOnlyInternetGatewayId.Malformed',
  filters: {},
  async fetch({ records }) {
    const tags = [networkDifferences.ipv6.tag];
    return (await records.list(vpcRecords)).flatMap(({ id: vpcId, egressOnlyGatewayId: id }) =>
      id === undefined ? [] : [{ id, vpcId, tags, view: toEgressOnlyGatewayView(id, vpcId) }],
    );
  },
};
