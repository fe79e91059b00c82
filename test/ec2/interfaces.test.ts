import { beforeAll, beforeEach, describe, expect, it } from 'vitest';
import { eventually, expectError, filters, tagged, tagsOf } from '../support/expect.ts';
import { afterTest, useGateway } from '../support/gateway.ts';
import { describeInstance, launch, terminate, zonesByKind } from '../support/instances.ts';
import { associate, makeAddress, makeGroup, makePublicSubnet, makeSubnet, rowOf } from '../support/networks.ts';

const gateway = useGateway();
let VpcId, front, back;

beforeAll(async () => {
  if (!(await zonesByKind(gateway)).advanced) return;
  ({ VpcId, SubnetId: front } = await makePublicSubnet(gateway, gateway.afterFile));
  back = await makeSubnet(gateway, { VpcId, CidrBlock: '10.0.2.0/24' }, gateway.afterFile);
});

beforeEach(({ skip }) => {
  if (!VpcId) skip('the cloud has no plain Advanced zone');
});

const read = async (id) =>
  (await gateway.ec2.describeNetworkInterfaces({ NetworkInterfaceIds: [id] })).NetworkInterfaces[0];

async function nicsOf(instanceId) {
  const { nic } = await rowOf(gateway, 'listVirtualMachines', instanceId);
  return nic
    .map(({ ipaddress, secondaryip }) => [ipaddress, ...secondaryip.map((each) => each.ipaddress).sort()])
    .sort();
}

async function makeInterface(request) {
  const { NetworkInterface } = await gateway.ec2.createNetworkInterface(request);
  afterTest(() => gateway.ec2.deleteNetworkInterface({ NetworkInterfaceId: NetworkInterface.NetworkInterfaceId }));
  return NetworkInterface;
}

describe('a network interface', () => {
  it('becomes a NIC with its addresses when attached, and a record again when detached', async () => {
    const { ec2 } = gateway;
    const PrivateIpAddresses = [{ PrivateIpAddress: '10.0.2.10', Primary: true }, { PrivateIpAddress: '10.0.2.11' }];
    const TagSpecifications = tagged('network-interface', { role: 'data' });
    const made = await makeInterface({ SubnetId: back, PrivateIpAddresses, Description: 'data', TagSpecifications });
    const { NetworkInterfaceId, MacAddress } = made;
    expect(made).toMatchObject({ Status: 'available', VpcId, PrivateIpAddresses, Groups: [{ GroupName: 'default' }] });
    await expectError(makeInterface({ SubnetId: back, PrivateIpAddress: '10.0.2.11' }), 'InvalidIPAddress.InUse');

    const { InstanceId, PrivateIpAddress } = await launch(gateway, { SubnetId: front });
    const { AttachmentId } = await ec2.attachNetworkInterface({ NetworkInterfaceId, InstanceId, DeviceIndex: 1 });
    await eventually(async () => expect((await read(NetworkInterfaceId)).Attachment.Status).toBe('attached'));
    expect(await nicsOf(InstanceId)).toEqual([[PrivateIpAddress], ['10.0.2.10', '10.0.2.11']]);
    expect((await rowOf(gateway, 'listVirtualMachines', InstanceId)).nic.map((nic) => nic.macaddress)).toContain(
      MacAddress,
    );
    expect((await describeInstance(gateway, InstanceId)).NetworkInterfaces[1]).toMatchObject({
      NetworkInterfaceId,
      Attachment: { AttachmentId, DeviceIndex: 1, DeleteOnTermination: false },
    });
    await expectError(ec2.deleteNetworkInterface({ NetworkInterfaceId }), 'InvalidNetworkInterface.InUse');

    await ec2.detachNetworkInterface({ AttachmentId });
    await eventually(async () => expect(await read(NetworkInterfaceId)).toEqual(made));
    expect(await nicsOf(InstanceId)).toEqual([[PrivateIpAddress]]);
  });

  it('brings its Elastic IP to a launch, and outlives the instance', async () => {
    const { NetworkInterfaceId, PrivateIpAddress } = await makeInterface({ SubnetId: front });
    const { AllocationId, PublicIp } = await makeAddress(gateway);
    await associate(gateway, { AllocationId, NetworkInterfaceId });
    const NetworkInterfaces = [
      { DeviceIndex: 0, NetworkInterfaceId },
      { DeviceIndex: 1, SubnetId: back, SecondaryPrivateIpAddressCount: 1 },
    ];
    const instance = await launch(gateway, {
      NetworkInterfaces,
      TagSpecifications: tagged('network-interface', { a: 'b' }),
    });
    expect(instance).toMatchObject({ PrivateIpAddress, PublicIpAddress: PublicIp });
    expect((await rowOf(gateway, 'listPublicIpAddresses', AllocationId)).vmipaddress).toBe(PrivateIpAddress);
    const extra = await read(instance.NetworkInterfaces[1].NetworkInterfaceId);
    expect(tagsOf(extra.TagSet)).toEqual({ a: 'b' });
    expect((await nicsOf(instance.InstanceId))[1]).toEqual(
      extra.PrivateIpAddresses.map((each) => each.PrivateIpAddress),
    );

    await terminate(gateway, instance.InstanceId);
    expect(await read(NetworkInterfaceId)).toMatchObject({ Status: 'available', Association: { PublicIp } });
    await expectError(read(extra.NetworkInterfaceId), 'InvalidNetworkInterfaceID.NotFound');
  });

  it('is held to the combinations that EC2 takes', async () => {
    const { NetworkInterfaceId } = await makeInterface({ SubnetId: front });
    const launchWith = (nic) => launch(gateway, { NetworkInterfaces: [{ NetworkInterfaceId, ...nic }] });
    await expectError(launchWith({}), 'InvalidParameterValue', /DeviceIndex/);
    await expectError(launchWith({ DeviceIndex: 0, DeleteOnTermination: true }), 'InvalidParameterCombination');
    await expectError(
      gateway.ec2.describeNetworkInterfaceAttribute({ NetworkInterfaceId }),
      'InvalidParameterCombination',
    );
  });

  it('gains and loses secondary addresses, and their static NAT with them', async () => {
    const { ec2 } = gateway;
    const { InstanceId, NetworkInterfaces } = await launch(gateway, { SubnetId: front, PrivateIpAddress: '10.0.1.20' });
    const [{ NetworkInterfaceId }] = NetworkInterfaces;
    await ec2.assignPrivateIpAddresses({ NetworkInterfaceId, PrivateIpAddresses: ['10.0.1.21'] });
    expect(await nicsOf(InstanceId)).toEqual([['10.0.1.20', '10.0.1.21']]);
    const { AllocationId } = await makeAddress(gateway);
    await associate(gateway, { AllocationId, NetworkInterfaceId, PrivateIpAddress: '10.0.1.21' });
    expect((await rowOf(gateway, 'listPublicIpAddresses', AllocationId)).vmipaddress).toBe('10.0.1.21');

    await expectError(
      ec2.unassignPrivateIpAddresses({ NetworkInterfaceId, PrivateIpAddresses: ['10.0.1.20'] }),
      'InvalidParameterValue',
    );
    await ec2.unassignPrivateIpAddresses({ NetworkInterfaceId, PrivateIpAddresses: ['10.0.1.21'] });
    expect(await nicsOf(InstanceId)).toEqual([['10.0.1.20']]);
    expect((await rowOf(gateway, 'listPublicIpAddresses', AllocationId)).isstaticnat).toBe(false);
  });

  it('has attributes, and changes groups while its instance runs', async () => {
    const { ec2 } = gateway;
    const GroupId = await makeGroup(gateway, VpcId);
    const { InstanceId, NetworkInterfaces } = await launch(gateway, { SubnetId: back });
    const [{ NetworkInterfaceId }] = NetworkInterfaces;
    await ec2.modifyNetworkInterfaceAttribute({ NetworkInterfaceId, Groups: [GroupId] });
    await ec2.modifyNetworkInterfaceAttribute({ NetworkInterfaceId, Description: { Value: 'first' } });
    const attribute = (Attribute) => ec2.describeNetworkInterfaceAttribute({ NetworkInterfaceId, Attribute });
    expect((await attribute('description')).Description.Value).toBe('first');
    expect((await attribute('attachment')).Attachment.InstanceId).toBe(InstanceId);
    expect(
      (await ec2.describeNetworkInterfaces({ Filters: filters({ 'group-id': GroupId }) })).NetworkInterfaces,
    ).toMatchObject([{ NetworkInterfaceId }]);
  });

  it('is refused clearly if a VM made in CloudStack has taken its address', async () => {
    const { ec2, cloud } = gateway;
    const { NetworkInterfaceId, PrivateIpAddress: ipaddress } = await makeInterface({ SubnetId: back });
    const { InstanceId } = await launch(gateway, { SubnetId: front });
    const { zoneid, templateid, serviceofferingid } = await rowOf(gateway, 'listVirtualMachines', InstanceId);
    await launch(gateway, { SubnetId: back });
    const networkids = (await rowOf(gateway, 'listNetworks', back)).id;
    const vm = await cloud.call('deployVirtualMachine', {
      zoneid,
      templateid,
      serviceofferingid,
      networkids,
      ipaddress,
      startvm: false,
    });
    afterTest(() => terminate(gateway, vm.id));
    const attach = ec2.attachNetworkInterface({ NetworkInterfaceId, InstanceId, DeviceIndex: 1 });
    await expectError(attach, 'InvalidIPAddress.InUse', ipaddress);
    expect((await read(NetworkInterfaceId)).Status).toBe('available');
  });
});
