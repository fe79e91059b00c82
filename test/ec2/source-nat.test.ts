import { describe, expect, it } from 'vitest';
import { eventually } from '../support/expect.ts';
import { useGateway } from '../support/gateway.ts';
import { launch, vmOf } from '../support/instances.ts';
import { makeAddress, makePublicSubnet, makeSubnet, makeVpc, rowOf } from '../support/networks.ts';
import { makeCloudVpc, makeNat, needVpcs } from '../support/routing.ts';

// A router takes its source NAT address with its first VM. CloudStack lets two callers each take one.

async function routerAddresses(gateway, VpcId) {
  const { id: vpcid } = await rowOf(gateway, 'listVPCs', VpcId);
  return gateway.cloud.list('listPublicIpAddresses', { vpcid });
}

const sourceNatFlags = async (gateway, VpcId) =>
  (await routerAddresses(gateway, VpcId)).map(({ issourcenat }) => issourcenat);

const elasticIps = async ({ ec2 }) => (await ec2.describeAddresses({})).Addresses.map(({ PublicIp }) => PublicIp);

const makeSubnets = (gateway, VpcId, thirdOctets) =>
  Promise.all(thirdOctets.map((octet) => makeSubnet(gateway, { VpcId, CidrBlock: `10.0.${octet}.0/24` })));

const launchInEach = (gateway, subnetIds) => Promise.all(subnetIds.map((SubnetId) => launch(gateway, { SubnetId })));

describe('a new VPC', () => {
  const gateway = useGateway();
  needVpcs(gateway);

  it('gets one address for instances that are launched into three subnets at once', async () => {
    const VpcId = await makeVpc(gateway);
    await launchInEach(gateway, await makeSubnets(gateway, VpcId, [1, 2, 3]));
    expect(await sourceNatFlags(gateway, VpcId)).toEqual([true]);
  });
});

describe('starts at the same moment', () => {
  const gateway = useGateway({ sandbox: {} });
  needVpcs(gateway);

  async function startTogether(subnetIds) {
    const starts = subnetIds.map(() => gateway.sandbox.jobs.hang('startVirtualMachine', { times: 1 }));
    const launched = launchInEach(gateway, subnetIds);
    await Promise.all(starts.map(({ reached }) => reached));
    for (const start of starts) start.release();
    await launched;
  }

  it('share one source NAT address', async () => {
    const VpcId = await makeVpc(gateway);
    await startTogether(await makeSubnets(gateway, VpcId, [1, 2]));
    expect(await sourceNatFlags(gateway, VpcId)).toEqual([true]);
  });

  it('leave no Elastic IP behind a NAT gateway, if they did take an address each', async () => {
    const { VpcId, SubnetId } = await makePublicSubnet(gateway);
    const { AllocationId, PublicIp } = await makeAddress(gateway);
    gateway.sandbox.calls.fail('associateIpAddress', { code: 431, text: 'Refused' });
    await startTogether(await makeSubnets(gateway, VpcId, [2, 3]));
    gateway.sandbox.calls.reset();
    expect(await sourceNatFlags(gateway, VpcId)).toEqual([true, true]);

    await makeNat(gateway, { SubnetId, AllocationId });
    expect(await elasticIps(gateway)).toEqual([PublicIp]);
  });

  it("give back the gateway's address, if someone in CloudStack was quicker", async () => {
    const VpcId = await makeVpc(gateway);
    const [SubnetId] = await makeSubnets(gateway, VpcId, [1]);
    const association = gateway.sandbox.calls.hang('associateIpAddress', { times: 1 });
    const launched = launch(gateway, { SubnetId });
    await association.reached;
    await gateway.cloud.call('associateIpAddress', { vpcid: (await rowOf(gateway, 'listVPCs', VpcId)).id });
    association.release();

    expect(await vmOf(gateway, (await launched).InstanceId)).toMatchObject({ state: 'Running' });
    await eventually(async () => expect(await sourceNatFlags(gateway, VpcId)).toEqual([true]));
    expect(await elasticIps(gateway)).toEqual([]);
  });
});

describe('an address that a launch picked and failed to reserve', () => {
  const gateway = useGateway({ sandbox: { zones: ['advanced'] } });

  it("is not taken for the launch's own once it has become a router's source NAT", async () => {
    const { calls } = gateway.sandbox;
    const reservation = calls.fail('reserveIpAddress', { code: 503, text: 'Maintenance', times: 1 });
    const launched = launch(gateway);
    await reservation.reached;
    const nextPass = calls.hang('listPublicIpAddresses');
    // A launch picks one of the first two free addresses, and these routers take both.
    await makeCloudVpc(gateway);
    await makeCloudVpc(gateway);
    nextPass.release();

    const { PublicIpAddress: ipaddress } = await launched;
    expect(await gateway.cloud.list('listPublicIpAddresses', { ipaddress })).toMatchObject([{ isstaticnat: true }]);
    const sourceNats = await gateway.cloud.list('listPublicIpAddresses', { issourcenat: true });
    expect(sourceNats.flatMap(({ tags }) => tags)).toEqual([]);
  });
});
