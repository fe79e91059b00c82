import { beforeEach, expect, TestRunner } from 'vitest';
import { supports } from '../../src/cloudstack/releases.ts';
import { offeringId } from '../../src/domain/network/vpcs/offerings.ts';
import { eventually } from './expect.ts';
import { afterTest, uniqueName } from './gateway.ts';
import { zonesByKind } from './instances.ts';
import { holdings } from './networks.ts';

export const STRANGER = '198.51.100.7';

/** Skips a file's tests on a cloud without VPCs, and checks that each leaves nothing in CloudStack. */
export function needVpcs(gateway) {
  beforeEach(async ({ skip }) => {
    if (!(await zonesByKind(gateway)).advanced) skip('the cloud has no plain Advanced zone');
    const before = await holdings(gateway);
    afterTest(() => eventually(async () => expect(await holdings(gateway)).toEqual(before)));
  });
}

export async function makeTable({ ec2 }, VpcId, request = {}) {
  const { RouteTableId } = (await ec2.createRouteTable({ VpcId, ...request })).RouteTable;
  afterTest(() => ec2.deleteRouteTable({ RouteTableId }));
  return RouteTableId;
}

export const describeTable = async ({ ec2 }, id) =>
  (await ec2.describeRouteTables({ RouteTableIds: [id] })).RouteTables[0];

export const mainTableOf = async ({ ec2 }, vpcId) =>
  (
    await ec2.describeRouteTables({
      Filters: [
        { Name: 'vpc-id', Values: [vpcId] },
        { Name: 'association.main', Values: ['true'] },
      ],
    })
  ).RouteTables[0];

export const untilNat = ({ ec2 }, id, state) =>
  eventually(async () => {
    const [nat] = (await ec2.describeNatGateways({ NatGatewayIds: [id] })).NatGateways;
    expect([state, 'failed']).toContain(nat.State);
    return nat;
  }).then((nat) => {
    expect(nat.State, nat.FailureMessage).toBe(state);
    return nat;
  });

export async function deleteNat(gateway, NatGatewayId) {
  await gateway.ec2.deleteNatGateway({ NatGatewayId });
  await untilNat(gateway, NatGatewayId, 'deleted');
}

/** Skips the rest of the test on a release that lacks one of the `FEATURES`. */
export async function needFeature({ cloud }, feature) {
  if (!(await supports(cloud, feature))) TestRunner.getCurrentTest().context.skip(`this release lacks ${feature}`);
}

export async function makeNat(gateway, request) {
  await needFeature(gateway, 'sourceNatAddress');
  const { NatGatewayId } = (await gateway.ec2.createNatGateway(request)).NatGateway;
  afterTest(() => deleteNat(gateway, NatGatewayId));
  return untilNat(gateway, NatGatewayId, 'available');
}

const advancedZoneId = async (cloud) =>
  (await cloud.list('listZones')).find((zone) => zone.networktype === 'Advanced' && !zone.securitygroupsenabled).id;

/** A VPC that is made in CloudStack, behind the gateway's back. */
export async function makeCloudVpc({ cloud }) {
  const [name, zoneid] = [uniqueName('vpc'), await advancedZoneId(cloud)];
  const vpcofferingid = await offeringId(cloud, zoneid, 'vpc');
  const { id } = await cloud.call('createVPC', {
    name,
    displaytext: name,
    cidr: '10.77.0.0/16',
    zoneid,
    vpcofferingid,
  });
  afterTest(() => cloud.call('deleteVPC', { id }));
  return id;
}

/** Likewise a network, which is a tier if it is given a `vpcid`. */
export async function makeCloudNetwork({ cloud }, params) {
  const [name, zoneid] = [uniqueName('network'), await advancedZoneId(cloud)];
  const networkofferingid = await offeringId(cloud, zoneid, params.vpcid ? 'tier' : 'isolated');
  const common = { name, displaytext: name, zoneid, networkofferingid, netmask: '255.255.255.0' };
  const { id } = await cloud.call('createNetwork', { ...common, ...params });
  afterTest(() => cloud.call('deleteNetwork', { id }));
  return id;
}
