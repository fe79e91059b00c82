import type { VpcBlockPublicAccessExclusion } from '@aws-sdk/client-ec2';
import type { Filters } from './filters.ts';
import { arnOf } from './ids.ts';
import type { PublicAccessBlock, PublicAccessExclusion, Vpc } from './network-model.ts';

/** What a subnet can do through the internet gateway: all that its routes say, only carry a NAT gateway, or nothing. */
export function publicAccessOf(
  vpc: Vpc,
  subnetId: string,
  block: PublicAccessBlock = 'off',
): 'open' | 'nat' | 'closed' {
  const modes = (vpc.publicAccessExclusions ?? [])
    .filter(({ resourceId }) => resourceId === vpc.id || resourceId === subnetId)
    .map(({ mode }) => mode);
  if (block === 'off' || modes.includes('allow-bidirectional')) return 'open';
  return block === 'block-ingress' || modes.includes('allow-egress') ? 'nat' : 'closed';
}

const BLOCK_BY_ACCESS = { open: 'off', nat: 'block-ingress', closed: 'block-bidirectional' } as const;

/** What is in force for a VPC or a subnet, once the exclusions are counted. */
export const toBlockStates = (vpc: Vpc, id: string, block: PublicAccessBlock | undefined) => ({
  BlockPublicAccessStates: { InternetGatewayBlockMode: BLOCK_BY_ACCESS[publicAccessOf(vpc, id, block)] },
});

/** Takes some exclusions out of a VPC, and gives their ids. */
export function removeExclusions(vpc: Vpc, isDoomed: (exclusion: PublicAccessExclusion) => boolean): string[] {
  const doomed = vpc.publicAccessExclusions?.filter(isDoomed) ?? [];
  vpc.publicAccessExclusions = vpc.publicAccessExclusions?.filter((each) => !doomed.includes(each));
  return doomed.map(({ id }) => id);
}

export const toExclusionView = (
  { id, resourceId, mode, createdAt, updatedAt }: PublicAccessExclusion,
  ownerId: string,
  region: string,
): VpcBlockPublicAccessExclusion => ({
  ExclusionId: id,
  InternetGatewayExclusionMode: mode,
  ResourceArn: arnOf(region, ownerId, resourceId.startsWith('vpc-') ? 'vpc' : 'subnet', resourceId),
  State: updatedAt === createdAt ? 'create-complete' : 'update-complete',
  CreationTimestamp: new Date(createdAt),
  LastUpdateTimestamp: new Date(updatedAt),
});

export const exclusionFilters: Filters<VpcBlockPublicAccessExclusion> = {
  'internet-gateway-exclusion-mode': 'InternetGatewayExclusionMode',
  'resource-arn': 'ResourceArn',
  state: 'State',
};
