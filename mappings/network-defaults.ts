import { derivedId } from './ids.ts';
import type { Direction, Traffic } from './network-intent.ts';
import type { Association, Group, Rule, Vpc } from './network-model.ts';

// What EC2 gives a new VPC, subnet or group. The ids are derived, so they are the same before anything is stored.

export const EVERYWHERE = '0.0.0.0/0';
export const ALL_TRAFFIC: Traffic = { protocol: -1, from: -1, to: -1 };
export const DIRECTIONS: readonly Direction[] = ['ingress', 'egress'];

export const defaultVpcIdOf = (owner: string): string => derivedId('vpc', owner);
export const defaultGroupIdOf = (vpcId: string): string => derivedId('sg', vpcId);

export const defaultAclAssociation = (vpcId: string, subnetId: string): Association => ({
  id: derivedId('acl', vpcId),
  associationId: derivedId('aclassoc', subnetId),
});

/** A VPC that the user did not create is already on the Internet. */
export function newVpc(id: string, origin: Vpc['origin'], cidr?: string): Vpc {
  const internetGatewayId = origin === 'created' ? undefined : derivedId('igw', id);
  const routes = internetGatewayId ? [{ destination: EVERYWHERE, target: internetGatewayId }] : [];
  const allowAll = { ...ALL_TRAFFIC, number: 100, action: 'allow', cidr: EVERYWHERE } as const;
  return {
    id,
    origin,
    cidr,
    internetGatewayId,
    dnsHostnames: origin !== 'created',
    subnets: [],
    routeTables: [{ id: derivedId('rtb', id), mainAssociationId: derivedId('rtbassoc', id), routes }],
    acls: [
      {
        id: derivedId('acl', id),
        isDefault: true,
        entries: DIRECTIONS.map((direction) => ({ ...allowAll, direction })),
      },
    ],
  };
}

export const allowAllRule = (
  groupId: string,
  direction: Direction,
  peer: Rule['peer'] = { cidr: EVERYWHERE },
): Rule => ({
  ...ALL_TRAFFIC,
  direction,
  peer,
  id: derivedId('sgr', groupId, direction),
});

/** EC2's default group admits its own members. In an existing VPC nothing is filtered per instance, and it says so. */
export function defaultGroupOf({ id: vpcId, origin }: Pick<Vpc, 'id' | 'origin'>): Group {
  const id = defaultGroupIdOf(vpcId);
  const ingress = allowAllRule(id, 'ingress', origin === 'existing' ? undefined : { groupId: id });
  const rules = [ingress, allowAllRule(id, 'egress')];
  return { id, vpcId, name: 'default', description: 'default VPC security group', rules };
}
