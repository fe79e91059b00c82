import { randomUUID } from 'node:crypto';
import { expect } from 'vitest';
import { filters, tagged } from '../../support/expect.ts';
import { baseImage, instancesIn, zonesByKind } from '../../support/instances.ts';
import { tcp } from '../../support/networks.ts';
import { until } from './rig.ts';

export async function createVpc(rig) {
  return (await rig.ask('createVpc', { CidrBlock: '10.0.0.0/16' })).Vpc.VpcId;
}

export async function createSubnet(rig, VpcId, CidrBlock, via) {
  await rig.ask('createSubnet', { VpcId, CidrBlock }, { via, isDone: /InvalidSubnet.Conflict/ });
  const { Subnets } = await rig.ask('describeSubnets', { Filters: filters({ 'vpc-id': VpcId, cidr: CidrBlock }) });
  expect(Subnets).toHaveLength(1);
  return Subnets[0].SubnetId;
}

const untilNatIs = (rig, id, state, via) =>
  until(async () => {
    const [nat] = (await rig.ask('describeNatGateways', { NatGatewayIds: [id] }, { via })).NatGateways;
    expect(nat.State, nat.FailureMessage).toBe(state);
  });

export async function createNatGateway(rig, SubnetId, AllocationId, via) {
  const request = { SubnetId, AllocationId, ClientToken: randomUUID() };
  const { NatGatewayId } = (await rig.ask('createNatGateway', request, { via })).NatGateway;
  await untilNatIs(rig, NatGatewayId, 'available', via);
  return NatGatewayId;
}

export async function deleteNatGateway(rig, NatGatewayId, via) {
  await rig.ask('deleteNatGateway', { NatGatewayId }, { via });
  await untilNatIs(rig, NatGatewayId, 'deleted', via);
}

async function buildPublicSubnet(rig) {
  const VpcId = await createVpc(rig);
  const SubnetId = await createSubnet(rig, VpcId, '10.0.1.0/24');
  const { InternetGatewayId } = (await rig.ask('createInternetGateway', {})).InternetGateway;
  await rig.ask('attachInternetGateway', { InternetGatewayId, VpcId });
  const [{ RouteTableId }] = (await rig.ask('describeRouteTables', { Filters: filters({ 'vpc-id': VpcId }) }))
    .RouteTables;
  await rig.ask('createRoute', { RouteTableId, DestinationCidrBlock: '0.0.0.0/0', GatewayId: InternetGatewayId });
  return { VpcId, SubnetId };
}

/** The default subnet of the Advanced zone, which is an isolated network. */
async function findIsolatedSubnet(rig) {
  const { advanced } = await zonesByKind({ ec2: await rig.replicas[0].ec2(), cloud: rig.cloud() });
  const Filters = filters({ 'default-for-az': 'true', 'availability-zone': advanced });
  return (await rig.ask('describeSubnets', { Filters })).Subnets[0];
}

/** A public subnet and a group that admits SSH, and the requests that faults are tried on. */
export async function buildStack(rig, { isIsolated = false } = {}) {
  const { VpcId, SubnetId } = await (isIsolated ? findIsolatedSubnet : buildPublicSubnet)(rig);
  const { GroupId } = await rig.ask('createSecurityGroup', { VpcId, GroupName: 'web', Description: 'web' });
  const ImageId = await baseImage({ ec2: await rig.replicas[0].ec2() });
  const rule = (port) => ({ GroupId, IpPermissions: [tcp(port)] });

  const stack = {
    VpcId,
    SubnetId,
    GroupId,
    rule,
    /** The ClientTokens of the instances that should be running, each with its id. */
    running: new Map(),
    elasticIps: [],
    /** Each has an `ImageId`, a `Name` and `snapshotIds`. */
    images: [],
    /** The instances that are to have no public address. */
    addressless: new Set(),
    /** The instances that the store has lost in a restore. */
    forgotten: new Set(),
    /** The disks of VMs that were destroyed in CloudStack, which lists them until it expunges them. */
    lingering: [],
    launchRequest: (ClientToken = randomUUID(), placing = {}) => ({
      ImageId,
      InstanceType: 'm1.small',
      MinCount: 1,
      MaxCount: 1,
      ClientToken,
      NetworkInterfaces: [{ DeviceIndex: 0, SubnetId, Groups: [GroupId], AssociatePublicIpAddress: true, ...placing }],
      BlockDeviceMappings: [{ DeviceName: '/dev/sdf', Ebs: { VolumeSize: 1, DeleteOnTermination: true } }],
      TagSpecifications: [...tagged('instance', { token: ClientToken }), ...tagged('volume', { token: ClientToken })],
    }),
    async launch(via, request = stack.launchRequest()) {
      const [{ InstanceId }] = (await rig.ask('runInstances', request, { via })).Instances;
      stack.running.set(request.ClientToken, InstanceId);
      if (!request.NetworkInterfaces[0].AssociatePublicIpAddress) stack.addressless.add(InstanceId);
      return InstanceId;
    },
    async terminate(id, via) {
      await rig.ask('terminateInstances', { InstanceIds: [id] }, { via });
      stack.forget(id);
    },
    forget(id) {
      for (const [token, each] of stack.running) if (each === id) stack.running.delete(token);
    },
    describe: async (id, via) => instancesIn(await rig.ask('describeInstances', { InstanceIds: [id] }, { via }))[0],
    reaches: (id, state, via) => until(async () => expect((await stack.describe(id, via)).State.Name).toBe(state)),
    open: (port, via) => rig.ask('authorizeSecurityGroupIngress', rule(port), { via, isDone: /Duplicate/ }),
    close: (port, via) => rig.ask('revokeSecurityGroupIngress', rule(port), { via, isDone: /Permission.NotFound/ }),
    async openPorts(via) {
      const [group] = (await rig.ask('describeSecurityGroups', { GroupIds: [GroupId] }, { via })).SecurityGroups;
      return group.IpPermissions.map(({ FromPort }) => FromPort).sort((a, b) => a - b);
    },
    async allocate() {
      const { AllocationId, PublicIp } = await rig.ask('allocateAddress', {});
      stack.elasticIps.push(PublicIp);
      return AllocationId;
    },
  };
  await stack.open(22);
  return stack;
}
