import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, it } from 'vitest';
import { listOwnAddresses } from '../../src/domain/network/addresses/public-addresses.ts';
import { eventually } from '../support/expect.ts';
import { afterTest, isLive, startGateway, useGateway } from '../support/gateway.ts';
import {
  describeInstance,
  launch,
  launchAll,
  launchRequest,
  untilState,
  vmOf,
  zonesByKind,
} from '../support/instances.ts';
import { makeAddress, makeGroup, makePublicSubnet, rowOf, tcp, tierAcl } from '../support/networks.ts';
import { STRANGER } from '../support/routing.ts';

// What people do in CloudStack to things that the gateway made.

const RECONCILE_MS = isLive ? 2000 : 200;
const gateway = useGateway({ config: { operations: { reconcileMs: RECONCILE_MS } } });

/** Long enough for the timer to have come round twice, for tests that expect it to leave something alone. */
const afterRepairs = () => sleep(2 * Math.max(RECONCILE_MS, 500) + 500);

const addressRow = async (ip) => (await listOwnAddresses(gateway)).find(({ ipaddress }) => ipaddress === ip);
const publicIpOf = async ({ InstanceId }) => (await describeInstance(gateway, InstanceId)).PublicIpAddress;

async function pointAt(ip, { InstanceId }) {
  const [{ id: ipaddressid }, vm] = [await addressRow(ip), await vmOf(gateway, InstanceId)];
  await gateway.cloud.call('disableStaticNat', { ipaddressid });
  await gateway.cloud.call('enableStaticNat', { ipaddressid, virtualmachineid: vm.id, networkid: vm.nic[0].networkid });
  return vm;
}

async function launchInDefaultSubnet(ports, via = gateway) {
  const GroupId = await makeGroup(
    via,
    undefined,
    ports.map((port) => tcp(port)),
  );
  const Placement = { AvailabilityZone: (await zonesByKind(via)).advanced };
  const instance = await launch(via, { Placement, SecurityGroupIds: [GroupId] });
  const { id: ipaddressid } = await addressRow(instance.PublicIpAddress);
  const rules = () => gateway.cloud.list('listFirewallRules', { ipaddressid });
  const openPorts = async () => (await rules()).map(({ startport }) => Number(startport)).sort((a, b) => a - b);
  return { GroupId, instance, ipaddressid, rules, openPorts };
}

describe('a public address that is changed in CloudStack', () => {
  it("stays the user's once it points at another VM, also when its instance is destroyed", async () => {
    const { SubnetId } = await makePublicSubnet(gateway);
    const NetworkInterfaces = [{ DeviceIndex: 0, SubnetId, AssociatePublicIpAddress: true }];
    const [other, { Instances }] = [
      await launch(gateway, { SubnetId }),
      await gateway.ec2.runInstances(await launchRequest(gateway, { NetworkInterfaces })),
    ];
    const { InstanceId, PublicIpAddress: ip } = await untilState(gateway, Instances[0].InstanceId, 'running');
    const vm = await pointAt(ip, other);
    afterTest(async () => gateway.cloud.call('disassociateIpAddress', { id: (await addressRow(ip)).id }));
    const { id } = await vmOf(gateway, InstanceId);
    await gateway.cloud.call('destroyVirtualMachine', { id });

    await gateway.ec2.describeInstances({});
    await afterRepairs();
    expect(await addressRow(ip)).toMatchObject({ isstaticnat: true, virtualmachineid: vm.id });
    expect(await publicIpOf(other)).toBe(ip);
    expect((await gateway.ec2.describeAddresses({ PublicIps: [ip] })).Addresses).toMatchObject([
      { InstanceId: other.InstanceId },
    ]);
  });

  it('shows on its new instance alone, and no later change moves it back', async () => {
    const { SubnetId } = await makePublicSubnet(gateway);
    const { AllocationId, PublicIp } = await makeAddress(gateway);
    const [from, to] = await launchAll(gateway, { SubnetId, MinCount: 2, MaxCount: 2 });
    await gateway.ec2.associateAddress({ AllocationId, InstanceId: from.InstanceId });
    const vm = await pointAt(PublicIp, to);
    expect([await publicIpOf(from), await publicIpOf(to)]).toEqual([undefined, PublicIp]);

    await launch(gateway, { SubnetId });
    expect((await addressRow(PublicIp)).virtualmachineid).toBe(vm.id);
    const [{ AssociationId, InstanceId }] = (await gateway.ec2.describeAddresses({ AllocationIds: [AllocationId] }))
      .Addresses;
    expect(InstanceId).toBe(to.InstanceId);
    await gateway.ec2.disassociateAddress({ AssociationId });
    expect((await addressRow(PublicIp)).isstaticnat).toBe(false);
  });

  it('ends up as it is described when a disassociation races a re-association', async () => {
    const { ec2 } = gateway;
    const { SubnetId } = await makePublicSubnet(gateway);
    const { AllocationId, PublicIp } = await makeAddress(gateway);
    const [from, to] = await launchAll(gateway, { SubnetId, MinCount: 2, MaxCount: 2 });
    const { id } = await vmOf(gateway, to.InstanceId);
    for (const leadMs of [0, 15, 40]) {
      const { AssociationId } = await ec2.associateAddress({ AllocationId, InstanceId: from.InstanceId });
      const moving = ec2.associateAddress({ AllocationId, InstanceId: to.InstanceId });
      await sleep(leadMs);
      await ec2
        .disassociateAddress({ AssociationId })
        .catch((error) => expect(error.name).toBe('InvalidAssociationID.NotFound'));
      await moving;
      expect((await addressRow(PublicIp)).virtualmachineid).toBe(id);
      expect(await publicIpOf(to)).toBe(PublicIp);
    }
  });
});

describe('router rules', () => {
  it("leave the user's own rule alone when the same one is authorized and revoked", async () => {
    const { GroupId, ipaddressid, rules } = await launchInDefaultSubnet([]);
    const own = await gateway.cloud.call('createFirewallRule', {
      ipaddressid,
      protocol: 'tcp',
      startport: 80,
      endport: 80,
      cidrlist: '0.0.0.0/0',
    });
    await gateway.ec2.authorizeSecurityGroupIngress({ GroupId, IpPermissions: [tcp(80)] });
    await gateway.ec2.revokeSecurityGroupIngress({ GroupId, IpPermissions: [tcp(80)] });
    expect((await rules()).map(({ id }) => id)).toEqual([own.id]);
  });

  it('follow a revoke made in CloudStack, and come back when deleted there', async () => {
    const { GroupId, rules, openPorts } = await launchInDefaultSubnet([22, 80]);
    const { ingressrule } = await rowOf(gateway, 'listSecurityGroups', GroupId);
    await gateway.cloud.call('revokeSecurityGroupIngress', {
      id: ingressrule.find(({ startport }) => startport === 22).ruleid,
    });
    await eventually(async () => expect(await openPorts()).toEqual([80]));
    const [{ id }] = await rules();
    await gateway.cloud.call('deleteFirewallRule', { id });
    await eventually(async () => expect(await openPorts()).toEqual([80]));
  });

  it('follow a revoke made through a gateway with another store, which leaves the rest', async () => {
    const first = await startGateway({ beside: gateway });
    afterTest(first.close);
    const { GroupId, instance, openPorts } = await launchInDefaultSubnet([22, 80], first);
    await gateway.ec2.revokeSecurityGroupIngress({ GroupId, IpPermissions: [tcp(22)] });
    expect(await openPorts()).toEqual([80]);
    await afterRepairs();
    expect(await openPorts()).toEqual([80]);
    expect(await publicIpOf(instance)).toBe(instance.PublicIpAddress);
  });

  it("are put right in a tier's list, beside the user's items", async () => {
    const { VpcId, SubnetId } = await makePublicSubnet(gateway);
    const Groups = [await makeGroup(gateway, VpcId, [tcp(443)])];
    await launch(gateway, {
      NetworkInterfaces: [{ DeviceIndex: 0, SubnetId, Groups, AssociatePublicIpAddress: true }],
    });
    const { aclid } = await rowOf(gateway, 'listNetworks', SubnetId);
    const own = {
      aclid,
      number: 5,
      protocol: 'tcp',
      startport: 8443,
      endport: 8443,
      cidrlist: '0.0.0.0/0',
      traffictype: 'Ingress',
    };
    await gateway.cloud.call('createNetworkACL', own);
    const items = await gateway.cloud.list('listNetworkACLs', { aclid });
    for (const { id } of items.filter(({ startport }) => Number(startport) === 443))
      await gateway.cloud.call('deleteNetworkACL', { id });
    await eventually(async () => {
      const passes = await tierAcl(gateway, SubnetId);
      expect([443, 8443, 22].map((port) => passes('Ingress', STRANGER, port))).toEqual([true, true, false]);
    });
  });
});

describe('the timer', () => {
  it('only lists while nothing has changed, and as much for six instances as for one', async () => {
    const own = await startGateway({ sandbox: {}, config: { operations: { reconcileMs: 500 } } });
    afterTest(() => own.close());
    const keep = () => {};
    const { VpcId, SubnetId } = await makePublicSubnet(own, keep);
    const spec = { DeviceIndex: 0, SubnetId, Groups: [await makeGroup(own, VpcId, [tcp(22)], keep)] };
    const request = { NetworkInterfaces: [{ ...spec, AssociatePublicIpAddress: true }] };
    for (const count of [1, 5]) {
      await launchAll(own, { ...request, MinCount: count, MaxCount: count }, keep);
      await eventually(async () => {
        // No more than three periods begin or end in this time.
        const commands = await own.sandbox.commandsDuring(() => sleep(1000));
        expect(commands).toContain('listNetworkACLs');
        expect(commands.filter((command) => !command.startsWith('list'))).toEqual([]);
        expect(commands.length).toBeLessThanOrEqual(3 * 9);
      });
    }
  });
});
