import { describe, expect, test } from 'vitest';
import { offeredType, sizingParams, typeOfVm } from '../../mappings/offerings.ts';
import { expectError, filters } from '../support/expect.ts';
import { useGateway } from '../support/gateway.ts';
import { launch, vmOf } from '../support/instances.ts';

describe('on the cloud', () => {
  const gateway = useGateway();
  const describeType = async (name) =>
    (await gateway.ec2.describeInstanceTypes({ InstanceTypes: [name] })).InstanceTypes[0];

  test('every fixed offering is a type of its own name and size', async () => {
    const offerings = (await gateway.cloud.list('listServiceOfferings')).filter(({ iscustomized }) => !iscustomized);
    expect(offerings).not.toEqual([]);
    for (const { name, cpunumber, memory } of offerings) {
      expect(await describeType(name)).toMatchObject({
        VCpuInfo: { DefaultVCpus: cpunumber },
        MemoryInfo: { SizeInMiB: memory },
      });
    }
    await expectError(describeType('z9.huge'), 'InvalidInstanceType', /z9.huge/);
  });

  test('an AWS type gets at least its size, and reads back by its name', async () => {
    const { InstanceId, InstanceType } = await launch(gateway, { InstanceType: 't3.micro' });
    const { VCpuInfo, MemoryInfo } = await describeType('t3.micro');
    expect(InstanceType).toBe('t3.micro');
    expect(VCpuInfo.DefaultVCpus).toBeGreaterThanOrEqual(2);
    expect(MemoryInfo.SizeInMiB).toBeGreaterThanOrEqual(1024);
    expect(await vmOf(gateway, InstanceId)).toMatchObject({
      cpunumber: VCpuInfo.DefaultVCpus,
      memory: MemoryInfo.SizeInMiB,
    });
  });

  test('a type has the fields that tools dereference', async () => {
    expect(await describeType('t3.micro')).toMatchObject({
      BurstablePerformanceSupported: true,
      NetworkInfo: {
        Ipv4AddressesPerInterface: 50,
        DefaultNetworkCardIndex: 0,
        NetworkCards: [{ MaximumNetworkInterfaces: 7 }],
      },
    });
    expect((await describeType('m5.large')).BurstablePerformanceSupported).toBe(false);
  });

  test('offerings are listed by region and by zone', async () => {
    const { ec2 } = gateway;
    const Filters = filters({ 'instance-type': 't3.micro' });
    const locations = async (LocationType) =>
      (await ec2.describeInstanceTypeOfferings({ LocationType, Filters })).InstanceTypeOfferings.map(
        ({ Location }) => Location,
      );
    const { AvailabilityZones } = await ec2.describeAvailabilityZones({});
    expect(await locations(undefined)).toEqual(['us-east-1']);
    expect(await locations('availability-zone')).toEqual(AvailabilityZones.map(({ ZoneName }) => ZoneName));
    expect(await locations('availability-zone-id')).toEqual(AvailabilityZones.map(({ ZoneId }) => ZoneId));
  });
});

describe("with the operator's table", () => {
  const gateway = useGateway({ sandbox: {}, config: { instanceTypes: { 'm5.large': 'Medium Instance' } } });

  test('the table wins over the size', async () => {
    const { InstanceId, InstanceType } = await launch(gateway, { InstanceType: 'm5.large' });
    expect(InstanceType).toBe('m5.large');
    expect((await vmOf(gateway, InstanceId)).serviceofferingname).toBe('Medium Instance');
  });
});

describe('choosing among offerings', () => {
  const fixed = (id, cpunumber, memory, more) => ({ id, name: id, cpunumber, memory, cpuspeed: 2000, ...more });
  const bounds = { mincpunumber: '2', maxcpunumber: '4', minmemory: '2048', maxmemory: '8192' };
  const offerings = [
    fixed('large', 8, 32768),
    fixed('exact', 2, 4096),
    fixed('volatile', 1, 512, { isvolatile: true }),
    fixed('zonal', 1, 1024, { zoneid: 'zone-b' }),
    { id: 'bounded', name: 'bounded', cpuspeed: 1500, serviceofferingdetails: bounds },
  ];
  const catalog = { offerings, table: {} };

  test.for([
    ['t3.medium', 'zone-a', ['exact', 2, 4096]],
    ['m5.large', 'zone-a', ['bounded', 2, 8192]],
    ['t2.nano', 'zone-a', ['bounded', 2, 2048]],
    ['t2.nano', 'zone-b', ['zonal', 1, 1024]],
    ['m5.xlarge', 'zone-a', ['large', 8, 32768]],
    ['m5.24xlarge', 'zone-a', undefined],
    ['bounded', 'zone-a', undefined],
  ])('%s in %s', ([name, zone, expected]) => {
    const type = offeredType(catalog, name, zone);
    expect(type && [type.offering.id, type.vcpus, type.memory]).toEqual(expected);
  });

  test.for([
    ['t2.nano', ['small', undefined]],
    ['t2.micro', ['medium', undefined]],
    ['t3.nano', ['small', true]],
    ['m1.small', ['medium', true]],
    ['m7i-flex.large', ['medium', true]],
    ['m5.xlarge', undefined],
    ['custom.2c2048m', undefined],
  ])("%s with only CloudStack's stock offerings", ([name, expected]) => {
    const stock = { offerings: [fixed('small', 1, 512), fixed('medium', 1, 1024)], table: {} };
    const type = offeredType({ ...stock, allowsSmaller: true }, name);
    expect(type && [type.offering.id, type.isSmaller]).toEqual(expected);
    if (type?.isSmaller) expect(offeredType(stock, name)).toBeUndefined();
  });

  test('only the open dimensions are sent', () => {
    expect(sizingParams(catalog, offeredType(catalog, 'm5.large')).details).toEqual([{ cpuNumber: 2, memory: 8192 }]);
  });

  test('a VM whose offering was withdrawn is named by its size', () => {
    expect(typeOfVm(catalog, { serviceofferingid: 'gone', cpunumber: 3, memory: 700 })).toBe('custom.3c700m');
  });
});
