import { beforeEach, describe, expect, it } from 'vitest';
import { sandboxUsers } from '../../src/sandbox/index.ts';
import { callAt } from '../http/edge.ts';
import { eventually, expectError, tagged, tagsOf } from '../support/expect.ts';
import { afterTest, startGateway, useGateway } from '../support/gateway.ts';
import { describeInstance, launch, launchAll, terminate, untilState, vmOf, zonesByKind } from '../support/instances.ts';
import { associate, makeAddress, makePublicSubnet, makeSubnet, makeVpc, rowOf } from '../support/networks.ts';

const gateway = useGateway();

const read = async (id) => (await gateway.ec2.describeAddresses({ AllocationIds: [id] })).Addresses[0];
const row = async (id) =>
  (await rowOf(gateway, 'listPublicIpAddresses', id, { state: 'Reserved' })) ??
  rowOf(gateway, 'listPublicIpAddresses', id);

beforeEach(async ({ skip }) => {
  if (!(await zonesByKind(gateway)).advanced) skip('the cloud has no plain Advanced zone');
});

describe('an Elastic IP', () => {
  it('leaves no tags for its next holder', async () => {
    const { AllocationId, PublicIp } = await makeAddress(gateway, {
      TagSpecifications: tagged('elastic-ip', { secret: 'plan' }),
    });
    await eventually(async () =>
      expect((await row(AllocationId)).tags).toContainEqual(expect.objectContaining({ key: 'secret' })),
    );
    const attributes = await gateway.ec2.describeAddressesAttribute({
      AllocationIds: [AllocationId],
      Attribute: 'domain-name',
    });
    expect(attributes.Addresses).toEqual([{ AllocationId, PublicIp }]);
    await gateway.ec2.releaseAddress({ AllocationId });
    await expectError(read(AllocationId), 'InvalidAllocationID.NotFound');

    await makeAddress(gateway, { Address: PublicIp });
    expect(await read(AllocationId)).toMatchObject({ PublicIp, Domain: 'vpc' });
    expect((await read(AllocationId)).Tags).toBeUndefined();
  });

  it("is not one that has another account's mark, and can have its other tags", async () => {
    const own = await startGateway({ sandbox: {} });
    afterTest(() => own.close());
    const stranger = own.cloudAs(sandboxUsers.tenant2);
    const free = await stranger.list('listPublicIpAddresses', { state: 'Free', allocatedonly: false });
    const leaveTag = async ({ id }, key) => {
      await stranger.call('reserveIpAddress', { id });
      const tags = [{ key, value: 'spare-source-nat' }];
      await stranger.call('createTags', { resourcetype: 'PublicIpAddress', resourceids: [id], tags });
      await stranger.call('releaseIpAddress', { id });
    };
    const [labelled, ...marked] = free.slice(0, 12);
    await leaveTag(labelled, 'Name');
    for (const each of marked) await leaveTag(each, 'aws:ec2-gateway:use');

    const { PublicIp } = await own.ec2.allocateAddress({});
    expect(free.slice(12).map(({ ipaddress }) => ipaddress)).toContain(PublicIp);
    await expectError(own.ec2.allocateAddress({ Address: marked[0].ipaddress }), 'InvalidAddress.NotFound');
    const { AllocationId } = await own.ec2.allocateAddress({ Address: labelled.ipaddress });
    await own.ec2.releaseAddress({ AllocationId });
    await eventually(async () =>
      expect(await own.cloud.list('listPublicIpAddresses', { state: 'Reserved' })).toMatchObject([
        { ipaddress: PublicIp },
      ]),
    );
  });

  it('is a different one for each of several requests at once', async () => {
    const allocated = await Promise.all([1, 2, 3, 4].map(() => makeAddress(gateway)));
    expect(new Set(allocated.map(({ PublicIp }) => PublicIp)).size).toBe(4);
  });

  it('tells a bad value from an unknown address', async () => {
    await expectError(gateway.ec2.allocateAddress({ Domain: 'classic' }), 'InvalidParameterValue', /Domain/);
    await expectError(gateway.ec2.describeAddresses({ PublicIps: ['www'] }), 'InvalidParameterValue', /PublicIp/);
    await expectError(gateway.ec2.describeAddresses({ PublicIps: ['192.0.2.1'] }), 'InvalidAddress.NotFound');
    const { PublicIp } = await makeAddress(gateway);
    await expectError(gateway.ec2.disassociateAddress({ PublicIp }), 'InvalidParameterValue', /not associated/);
  });

  it('is released by its address only in an earlier API version', async () => {
    const { ec2, url, keys } = gateway;
    const { AllocationId, PublicIp } = await makeAddress(gateway);
    await expectError(ec2.releaseAddress({ PublicIp }), 'InvalidParameterValue', /AllocationId/);
    await expectError(ec2.releaseAddress({ PublicIp, AllocationId }), 'InvalidParameterCombination');
    await expectError(ec2.releaseAddress({ PublicIp: 'www' }), 'InvalidParameterValue', /PublicIp/);
    expect(await read(AllocationId)).toMatchObject({ PublicIp });

    const { status } = await callAt(url, { Action: 'ReleaseAddress', Version: '2012-08-15', PublicIp }, { keys });
    expect(status).toBe(200);
    await expectError(read(AllocationId), 'InvalidAllocationID.NotFound');
    await expectError(ec2.releaseAddress({ PublicIp }), 'AuthFailure');
  });

  it('needs an internet gateway', async () => {
    const SubnetId = await makeSubnet(gateway, { VpcId: await makeVpc(gateway), CidrBlock: '10.0.1.0/24' });
    const { InstanceId } = await launch(gateway, { SubnetId });
    const { AllocationId } = await makeAddress(gateway);
    await expectError(gateway.ec2.associateAddress({ AllocationId, InstanceId }), 'Gateway.NotAttached');
    expect((await row(AllocationId)).state).toBe('Reserved');
  });

  it('moves between instances, survives a stop, and outlives its instance and its VPC', async () => {
    const { ec2 } = gateway;
    const { AllocationId, PublicIp } = await makeAddress(gateway, {
      TagSpecifications: tagged('elastic-ip', { Name: 'www' }),
    });
    const steps = [];
    const later = (undo) => steps.unshift(undo);
    try {
      const { SubnetId } = await makePublicSubnet(gateway, later);
      const [a, b] = await launchAll(gateway, { SubnetId, MinCount: 2, MaxCount: 2 }, later);
      await ec2.associateAddress({ AllocationId, InstanceId: a.InstanceId });
      await expectError(ec2.releaseAddress({ AllocationId }), 'InvalidIPAddress.InUse');
      const [{ NetworkInterfaceId }] = a.NetworkInterfaces;
      const move = { AllocationId, InstanceId: b.InstanceId, NetworkInterfaceId };
      await expectError(ec2.associateAddress({ ...move, AllowReassociation: false }), 'Resource.AlreadyAssociated');
      const { AssociationId } = await ec2.associateAddress(move);
      expect(await read(AllocationId)).toMatchObject({ AssociationId, InstanceId: b.InstanceId });
      expect((await row(AllocationId)).vmipaddress).toBe(b.PrivateIpAddress);
      expect((await describeInstance(gateway, a.InstanceId)).PublicIpAddress).toBeUndefined();

      await ec2.stopInstances({ InstanceIds: [b.InstanceId] });
      expect((await untilState(gateway, b.InstanceId, 'stopped')).PublicIpAddress).toBe(PublicIp);
      await terminate(gateway, b.InstanceId);
      expect((await read(AllocationId)).AssociationId).toBeUndefined();
      await expectError(ec2.disassociateAddress({ AssociationId }), 'InvalidAssociationID.NotFound');
    } finally {
      for (const undo of steps) await undo();
    }
    await eventually(async () => expect((await row(AllocationId))?.state).toBe('Reserved'));
    expect(tagsOf((await read(AllocationId)).Tags)).toEqual({ Name: 'www' });
  });

  it('takes the place of an automatic address, and gives it up to a new one', async () => {
    const { SubnetId } = await makePublicSubnet(gateway);
    await gateway.ec2.modifySubnetAttribute({ SubnetId, MapPublicIpOnLaunch: { Value: true } });
    const { InstanceId, PublicIpAddress } = await launch(gateway, { SubnetId });
    const { AllocationId, PublicIp } = await makeAddress(gateway);
    const AssociationId = await associate(gateway, { AllocationId, InstanceId });
    expect((await describeInstance(gateway, InstanceId)).PublicIpAddress).toBe(PublicIp);
    expect(await gateway.cloud.list('listPublicIpAddresses', { ipaddress: PublicIpAddress })).toEqual([]);

    await gateway.ec2.disassociateAddress({ AssociationId });
    const { PublicIpAddress: next, PrivateIpAddress } = await describeInstance(gateway, InstanceId);
    expect(next).not.toBe(PublicIp);
    expect(await gateway.cloud.list('listPublicIpAddresses', { ipaddress: next })).toMatchObject([
      { vmipaddress: PrivateIpAddress },
    ]);
  });
});

describe('on CloudStack 4.18', () => {
  async function launchPublic(version) {
    const own = await startGateway({ sandbox: { version } });
    afterTest(() => own.close());
    const { SubnetId } = await makePublicSubnet(own, () => {});
    return launch(own, { NetworkInterfaces: [{ DeviceIndex: 0, SubnetId, AssociatePublicIpAddress: true }] }, () => {});
  }

  it('a public address in a VPC is refused before 4.18.1, and shown from then on', async () => {
    await expectError(launchPublic('4.18.0.0'), 'UnsupportedOperation', /4\.18\.1/);
    expect((await launchPublic('4.18.1.0')).PublicIpAddress).toMatch(/^\d+\./);
  });

  it('an address that was mapped in CloudStack shows on its instance at once', async () => {
    const own = await startGateway({ sandbox: { version: '4.18.2.5' } });
    afterTest(() => own.close());
    const { InstanceId } = await launch(own, { SubnetId: (await makePublicSubnet(own, () => {})).SubnetId }, () => {});
    const { id: virtualmachineid, nic } = await vmOf(own, InstanceId);
    const { id: ipaddressid, ipaddress } = await own.cloud.call('associateIpAddress', {
      vpcid: (await own.cloud.list('listVPCs'))[0].id,
    });
    await own.cloud.call('enableStaticNat', { ipaddressid, virtualmachineid, networkid: nic[0].networkid });
    expect((await describeInstance(own, InstanceId)).PublicIpAddress).toBe(ipaddress);
  });
});
