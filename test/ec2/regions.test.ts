import { EC2 } from '@aws-sdk/client-ec2';
import { describe, expect, test } from 'vitest';
import { expectError, filters } from '../support/expect.ts';
import { clientOptions, useGateway } from '../support/gateway.ts';
import { launchRequest } from '../support/instances.ts';

const inRegion = ({ url, keys }, region) => new EC2({ ...clientOptions(url, keys), region });
const zonesOf = async (ec2, request = {}) =>
  (await ec2.describeAvailabilityZones(request)).AvailabilityZones.map((zone) => `${zone.ZoneName} ${zone.ZoneId}`);

describe('a cloud with one zone', () => {
  const gateway = useGateway({ sandbox: { zones: ['advanced'] } });

  test('has three in the region that a request is signed for, and the others up to f when they are named', async () => {
    const ec2 = inRegion(gateway, 'eu-west-1');
    expect((await ec2.describeRegions({})).Regions).toMatchObject([{ RegionName: 'eu-west-1' }]);
    expect(await zonesOf(ec2)).toEqual(['eu-west-1a euw1-az1', 'eu-west-1b euw1-az2', 'eu-west-1c euw1-az3']);
    expect(await zonesOf(ec2, { Filters: filters({ 'zone-name': 'eu-west-1e' }) })).toEqual(['eu-west-1e euw1-az5']);
    expect(await zonesOf(ec2, { ZoneNames: ['advanced'] })).toEqual(['eu-west-1a euw1-az1']);
  });

  test('has one default subnet, whose instances can name any zone and say that it isolates nothing', async () => {
    const ec2 = inRegion(gateway, 'eu-west-1');
    const Placement = { AvailabilityZone: 'eu-west-1b' };
    await expectError(ec2.createDefaultSubnet(Placement), 'UnsupportedOperation', /eu-west-1a/);
    const [{ InstanceId }] = (await ec2.runInstances(await launchRequest(gateway, { Placement }))).Instances;
    const [instance] = (await ec2.describeInstances({ InstanceIds: [InstanceId] })).Reservations[0].Instances;
    expect(instance.Placement).toMatchObject(Placement);
    expect(instance.Tags).toContainEqual({ Key: 'aws:cloudstack:zone-isolation', Value: 'none' });
  });

  test('shows a volume in the zone that it was given, in the words of each region', async () => {
    const [ireland, sydney] = [inRegion(gateway, 'eu-west-1'), inRegion(gateway, 'ap-southeast-2')];
    const zoneOf = async (ec2, { VolumeId }) =>
      (await ec2.describeVolumes({ VolumeIds: [VolumeId] })).Volumes[0].AvailabilityZone;
    const byId = await ireland.createVolume({ AvailabilityZoneId: 'euw1-az6', Size: 1 });
    expect([await zoneOf(ireland, byId), await zoneOf(sydney, byId)]).toEqual(['eu-west-1f', 'ap-southeast-2f']);
    const byDefaultName = await ireland.createVolume({ AvailabilityZone: 'us-east-1a', Size: 1 });
    expect(await zoneOf(ireland, byDefaultName)).toBe('us-east-1a');
  });
});

describe('a gateway whose operator names the region', () => {
  const gateway = useGateway({ sandbox: {}, config: { region: 'us-west-2' } });

  test('answers only in that one', async () => {
    const ec2 = inRegion(gateway, 'eu-west-1');
    expect(await zonesOf(ec2)).toContain('us-west-2a usw2-az1');
    await expectError(zonesOf(ec2, { ZoneNames: ['eu-west-1a'] }), 'InvalidParameterValue', /us-west-2a/);
    await expectError(ec2.describeRegions({ RegionNames: ['eu-west-1'] }), 'InvalidParameterValue', /us-west-2/);
  });
});
