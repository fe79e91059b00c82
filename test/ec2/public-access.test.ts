import { describe, expect, it } from 'vitest';
import { expectError, filters, tagged } from '../support/expect.ts';
import { afterTest, useGateway } from '../support/gateway.ts';
import { launch, terminate, zonesByKind } from '../support/instances.ts';
import { makeAddress, makePublicSubnet, makeSubnet, makeVpc, routeOut, tcp, tierAcl } from '../support/networks.ts';
import { launchPublic } from '../support/router.ts';
import { makeNat, needVpcs, STRANGER } from '../support/routing.ts';

const gateway = useGateway();
needVpcs(gateway);

const setMode = (InternetGatewayBlockMode) =>
  gateway.ec2.modifyVpcBlockPublicAccessOptions({ InternetGatewayBlockMode });

async function block(mode) {
  afterTest(() => setMode('off'));
  await setMode(mode);
}

describe('Block Public Access', () => {
  it('closes the internet gateway and then the NAT gateway, apart from what is excluded', async () => {
    const { ec2 } = gateway;
    const { VpcId, SubnetId } = await makePublicSubnet(gateway);
    const back = await makeSubnet(gateway, { VpcId, CidrBlock: '10.0.2.0/24' });
    const { NatGatewayId } = await makeNat(gateway, {
      SubnetId,
      AllocationId: (await makeAddress(gateway)).AllocationId,
    });
    await routeOut(gateway, VpcId, back, { NatGatewayId });
    await launchPublic(gateway, { VpcId, SubnetId }, [tcp(80)]);
    await launch(gateway, { SubnetId: back });
    async function open() {
      const [front, behind] = [await tierAcl(gateway, SubnetId), await tierAcl(gateway, back)];
      const ways = {
        in: front('Ingress', STRANGER, 80),
        out: front('Egress', STRANGER, 80),
        nat: behind('Egress', STRANGER, 80),
      };
      return Object.keys(ways).filter((way) => ways[way]);
    }
    expect(await open()).toEqual(['in', 'out', 'nat']);
    await block('block-ingress');
    expect(await open()).toEqual(['nat']);
    await setMode('block-bidirectional');
    expect(await open()).toEqual([]);

    const excluded = await ec2.createVpcBlockPublicAccessExclusion({
      SubnetId,
      InternetGatewayExclusionMode: 'allow-egress',
    });
    const { ExclusionId } = excluded.VpcBlockPublicAccessExclusion;
    expect(await open()).toEqual(['nat']);
    const { Subnets } = await ec2.describeSubnets({ SubnetIds: [SubnetId, back] });
    const modes = Subnets.map(({ BlockPublicAccessStates }) => BlockPublicAccessStates.InternetGatewayBlockMode);
    expect(modes).toEqual(['block-ingress', 'block-bidirectional']);
    await ec2.modifyVpcBlockPublicAccessExclusion({ ExclusionId, InternetGatewayExclusionMode: 'allow-bidirectional' });
    expect(await open()).toEqual(['in', 'out', 'nat']);
    await ec2.deleteVpcBlockPublicAccessExclusion({ ExclusionId });
    expect(await open()).toEqual([]);
    await setMode('off');
    expect(await open()).toEqual(['in', 'out', 'nat']);
  });

  it('has exclusions that are listed with their tags, and go with their VPC', async () => {
    const { ec2 } = gateway;
    const VpcId = await makeVpc(gateway);
    const request = { VpcId, InternetGatewayExclusionMode: 'allow-bidirectional' };
    const TagSpecifications = tagged('vpc-block-public-access-exclusion', { team: 'edge' });
    await ec2.createVpcBlockPublicAccessExclusion({ ...request, TagSpecifications });
    await expectError(ec2.createVpcBlockPublicAccessExclusion(request), 'InvalidParameterValue', /already excluded/);
    const list = async () =>
      (await ec2.describeVpcBlockPublicAccessExclusions({ Filters: filters({ 'tag:team': 'edge' }) }))
        .VpcBlockPublicAccessExclusions;
    expect(await list()).toMatchObject([{ State: 'create-complete', ResourceArn: expect.stringContaining(VpcId) }]);
    await ec2.deleteVpc({ VpcId });
    expect(await list()).toEqual([]);
  });

  it('never stands beside an instance on a shared network', async ({ skip }) => {
    const { basic, advancedWithGroups: AvailabilityZone = basic } = await zonesByKind(gateway);
    if (!AvailabilityZone) skip('the cloud has no shared network with groups');
    const { InstanceId } = await launch(gateway, { Placement: { AvailabilityZone } });
    await expectError(block('block-ingress'), 'UnsupportedOperation', /network made in CloudStack/);
    await terminate(gateway, InstanceId);
    await block('block-ingress');
    const { VpcBlockPublicAccessOptions } = await gateway.ec2.describeVpcBlockPublicAccessOptions({});
    expect(VpcBlockPublicAccessOptions.InternetGatewayBlockMode).toBe('block-ingress');
    await expectError(
      launch(gateway, { Placement: { AvailabilityZone } }),
      'UnsupportedOperation',
      /Block Public Access/,
    );
  });
});
