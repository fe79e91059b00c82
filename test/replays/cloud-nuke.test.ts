// cloud-nuke's EC2 requests, as its source makes them. It lists every type and tries each deletion with DryRun. Then it
// deletes type by type, and leaves what fails to its next run. Here instances go first, and the default VPC is spared.
import { expect, test } from 'vitest';
import { eventually, expectError, filters } from '../support/expect.ts';
import { useGateway } from '../support/gateway.ts';
import { instancesIn, terminate } from '../support/instances.ts';
import { holdings } from '../support/networks.ts';
import { buildWorld, send } from '../tenancy/world.ts';

const gateway = useGateway({ sandbox: { jobMs: 1 } });

const call = (action, request = {}) => send(gateway.ec2, action, request);
const where = (byName) => ({ Filters: filters(byName) });
const list = async (noun, request) => Object.values(await call(`Describe${noun}`, request)).find(Array.isArray);

async function terminateWithAddresses({ InstanceId }) {
  await call('DescribeInstanceAttribute', { InstanceId, Attribute: 'disableApiTermination' });
  for (const { AllocationId } of await list('Addresses', where({ 'instance-id': InstanceId })))
    await call('ReleaseAddress', { AllocationId });
  await terminate(gateway, InstanceId);
}

async function disassociateTable({ Associations }) {
  for (const { RouteTableAssociationId: AssociationId } of Associations)
    await call('DisassociateRouteTable', { AssociationId });
}

async function returnToDefaultAcl({ VpcId, Associations }) {
  const [{ NetworkAclId }] = await list('NetworkAcls', where({ 'vpc-id': VpcId, default: 'true' }));
  for (const { NetworkAclAssociationId: AssociationId } of Associations)
    await call('ReplaceNetworkAclAssociation', { AssociationId, NetworkAclId });
}

async function detachGateway({ InternetGatewayId, Attachments }) {
  for (const { VpcId } of Attachments) await call('DetachInternetGateway', { InternetGatewayId, VpcId });
}

async function lookInsideVpc({ VpcId }) {
  await list('VpnGateways', where({ 'attachment.vpc-id': VpcId, state: 'available' }));
  for (const side of ['requester', 'accepter'])
    await list('VpcPeeringConnections', where({ [`${side}-vpc-info.vpc-id`]: VpcId, 'status-code': 'active' }));
}

const isCustomTable = ({ Associations }) => !Associations.some(({ Main }) => Main);

const TYPES = [
  { noun: 'Image', id: 'ImageId', query: { Owners: ['self'] }, action: 'DeregisterImage' },
  { noun: 'Volume', id: 'VolumeId', query: where({ status: ['available', 'creating', 'error'] }) },
  { noun: 'KeyPair', id: 'KeyPairId' },
  { noun: 'PlacementGroup', id: 'GroupName' },
  { noun: 'EgressOnlyInternetGateway', id: 'EgressOnlyInternetGatewayId' },
  { noun: 'Addresse', id: 'AllocationId', action: 'ReleaseAddress' },
  { noun: 'LaunchTemplate', id: 'LaunchTemplateName' },
  { noun: 'NatGateway', id: 'NatGatewayId', only: ({ State }) => State !== 'deleted' },
  { noun: 'Snapshot', id: 'SnapshotId', query: { OwnerIds: ['self'], ...where({ status: ['completed', 'error'] }) } },
  { noun: 'RouteTable', id: 'RouteTableId', only: isCustomTable, first: disassociateTable },
  { noun: 'NetworkInterface', id: 'NetworkInterfaceId', only: ({ InterfaceType }) => InterfaceType === 'interface' },
  { noun: 'SecurityGroup', id: 'GroupId', only: ({ GroupName }) => GroupName !== 'default' },
  { noun: 'NetworkAcl', id: 'NetworkAclId', query: where({ default: 'false' }), first: returnToDefaultAcl },
  { noun: 'Subnet', id: 'SubnetId', only: ({ DefaultForAz }) => !DefaultForAz },
  { noun: 'InternetGateway', id: 'InternetGatewayId', first: detachGateway },
  { noun: 'Vpc', id: 'VpcId', query: where({ 'is-default': 'false' }), first: lookInsideVpc },
  { noun: 'DhcpOption', id: 'DhcpOptionsId', action: 'DeleteDhcpOptions' },
];

async function survey() {
  const found = [];
  for (const { noun, id, query, only = () => true, first, action = `Delete${noun}` } of TYPES) {
    for (const thing of (await list(`${noun}s`, query)).filter(only))
      found.push({ action, request: { [id]: thing[id] }, prepare: () => first?.(thing) });
  }
  return found;
}

test('cloud-nuke lists the types that cannot exist here as empty', async () => {
  const nouns = `Hosts IpamByoasn IpamPools IpamResourceDiscoveries IpamScopes Ipams TransitGateways VpcEndpoints
    TransitGatewayAttachments TransitGatewayPeeringAttachments TransitGatewayRouteTables TransitGatewayVpcAttachments
    VpcPeeringConnections`;
  for (const noun of nouns.split(/\s+/)) expect(await list(noun), noun).toEqual([]);
});

test('cloud-nuke empties an account that has one of everything', async () => {
  const [held, stock] = [await holdings(gateway), (await survey()).map(({ request }) => JSON.stringify(request))];
  const added = async () => (await survey()).filter(({ request }) => !stock.includes(JSON.stringify(request)));
  await buildWorld(gateway, 'doomed');

  const found = await added();
  expect(new Set(found.map(({ action }) => action)).size).toBe(TYPES.length);
  // Any other answer marks the resource as one that may not be deleted.
  for (const { action, request } of found)
    await expectError(call(action, { ...request, DryRun: true }), 'DryRunOperation', /^Request would have succeeded/);

  async function nuke(doomed) {
    const failures = [];
    for (const { action, request, prepare } of doomed) {
      try {
        await prepare();
        await call(action, request);
      } catch ({ name }) {
        failures.push(`${action}: ${name}`);
      }
    }
    return failures;
  }

  const live = where({ 'instance-state-name': ['running', 'pending', 'stopped', 'stopping'] });
  for (const instance of instancesIn(await call('DescribeInstances', live))) await terminateWithAddresses(instance);
  // Addresses come before the NAT gateways and interfaces that hold them, so they take a second run.
  expect(new Set(await nuke(await added()))).toEqual(new Set(['ReleaseAddress: InvalidIPAddress.InUse']));
  expect(await nuke(await added())).toEqual([]);

  await eventually(async () => expect(await added()).toEqual([]));
  await eventually(async () => expect(await holdings(gateway)).toEqual(held));
});
