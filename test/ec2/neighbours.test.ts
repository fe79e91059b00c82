import { describe, expect, it } from 'vitest';
import { eventually, expectError } from '../support/expect.ts';
import { afterTest } from '../support/gateway.ts';
import { describeInstance, launch, stop, terminate, untilState, vmOf } from '../support/instances.ts';
import { ALL_EGRESS, associate, makeAddress, makeGroup, makePublicSubnet, tcp, tierAcl } from '../support/networks.ts';
import {
  disclosuresOf,
  launchPublic,
  openPorts,
  startBehindProxy,
  useGatewayBehindProxy,
  watching,
} from '../support/router.ts';
import { needFeature, needVpcs, STRANGER } from '../support/routing.ts';

// Instances of one subnet that have different groups.

const OFFICE = '192.0.2.0/24';
const CLERK = '192.0.2.9';
const PORTS = [22, 80, 443];

const gateway = useGatewayBehindProxy();
needVpcs(gateway);

async function another(options) {
  const other = await startBehindProxy(options);
  afterTest(other.close);
  return other;
}

const reached = async (via, instance) => ({
  stranger: await openPorts(via, instance, STRANGER, PORTS),
  clerk: await openPorts(via, instance, CLERK, PORTS),
});
const addressRow = async (via, ip) => (await via.cloud.list('listPublicIpAddresses', { ipaddress: ip }))[0];

/** A bastion comes and goes beside a web server. Gives how the web server's address was mapped meanwhile. */
async function bastionBesideWeb(via) {
  const place = await makePublicSubnet(via);
  const web = await launchPublic(via, place, [tcp(80)]);
  let during;
  const seen = await watching(
    via,
    () => openPorts(via, web, CLERK, [22]),
    async () => {
      const bastion = await launchPublic(via, place, [tcp(22, OFFICE)]);
      expect(await reached(via, web)).toEqual({ stranger: [80], clerk: [80] });
      expect(await reached(via, bastion)).toEqual({ stranger: [], clerk: [22] });
      expect((await describeInstance(via, web.InstanceId)).PublicIpAddress).toBe(web.PublicIpAddress);
      const { isstaticnat } = await addressRow(via, web.PublicIpAddress);
      during = { isstaticnat, tag: (await disclosuresOf(via, web))['public-address'] };
      await terminate(via, bastion.InstanceId);
    },
  );
  expect(seen.length).toBeGreaterThan(10);
  expect(seen.flat(), "the bastion's port on the web server").toEqual([]);
  expect(await reached(via, web)).toEqual({ stranger: [80], clerk: [80] });
  expect((await addressRow(via, web.PublicIpAddress)).isstaticnat).toBe(true);
  expect(await disclosuresOf(via, web)).toEqual({});
  return during;
}

describe('a bastion beside a web server', () => {
  it('has only its own port at every moment, and the web server gets its static NAT back', async () => {
    expect(await bastionBesideWeb(gateway)).toEqual({ isstaticnat: false, tag: 'port-forwarding' });
  });

  it('works on a release whose forwarding rules take no sources, unless they differ on one port', async () => {
    const old = await another({ sandbox: { version: '4.20.0.0' } });
    expect(await bastionBesideWeb(old)).toEqual({ isstaticnat: false, tag: 'port-forwarding' });

    const place = await makePublicSubnet(old);
    const { GroupId } = await launchPublic(old, place, [tcp(22)]);
    const quoted = new RegExp(`^${GroupId} \\(.+\\) allows TCP port 22 from 0\\.0\\.0\\.0/0, .*4\\.19\\.2`);
    await expectError(launchPublic(old, place, [tcp(22, OFFICE)]), 'UnsupportedOperation', quoted);
  });

  it('is refused under strict compatibility', async () => {
    const strict = await another({ config: { compatibility: 'strict', securityGroups: { enforcement: 'perimeter' } } });
    const place = await makePublicSubnet(strict);
    await launchPublic(strict, place, [tcp(80)]);
    await expectError(launchPublic(strict, place, [tcp(22)]), 'UnsupportedOperation', /separate subnet/);
  });
});

describe('a VPC whose offering has the Firewall service', () => {
  const options = {
    sandbox: { version: '4.23.0.0', vpcFirewall: true },
    config: { networks: { vpcOffering: 'VPC offering with firewall' } },
  };

  it('keeps every static NAT', async () => {
    expect(await bastionBesideWeb(await another(options))).toEqual({ isstaticnat: true, tag: undefined });
  });

  it("narrows the list while it takes a running instance's address away", async () => {
    const via = await another(options);
    const place = await makePublicSubnet(via);
    const web = await launchPublic(via, place, [tcp(80)]);
    const SecurityGroupIds = [await makeGroup(via, place.VpcId, [tcp(22)])];
    const { InstanceId } = await launch(via, { SubnetId: place.SubnetId, SecurityGroupIds });
    const { AllocationId } = await makeAddress(via);
    const AssociationId = await associate(via, { AllocationId, InstanceId });

    const look = async (command) => [command, (await tierAcl(via, place.SubnetId))('Ingress', STRANGER, 80)];
    const seen = await watching(via, look, () => via.ec2.disassociateAddress({ AssociationId }));
    expect(seen).toContainEqual(['disableStaticNat', false]);
    expect(await reached(via, web)).toEqual({ stranger: [80], clerk: [80] });
  });
});

describe('an address with port forwarding', () => {
  it('is used only by the instance that needs it, and follows its rules', async () => {
    await needFeature(gateway, 'portForwardingSources');
    const place = await makePublicSubnet(gateway);
    const wide = await launchPublic(gateway, place, [tcp(22), tcp(80), tcp(443)]);
    const narrow = await launchPublic(gateway, place, []);
    expect((await addressRow(gateway, wide.PublicIpAddress)).isstaticnat).toBe(true);
    expect(await reached(gateway, narrow)).toEqual({ stranger: [], clerk: [] });

    const { GroupId } = narrow;
    await gateway.ec2.authorizeSecurityGroupIngress({ GroupId, IpPermissions: [tcp(22, OFFICE), tcp(443)] });
    expect(await reached(gateway, narrow)).toEqual({ stranger: [443], clerk: [22, 443] });
    await gateway.ec2.revokeSecurityGroupIngress({ GroupId, IpPermissions: [tcp(443)] });
    expect(await reached(gateway, narrow)).toEqual({ stranger: [], clerk: [22] });

    await stop(gateway, narrow.InstanceId);
    expect(await gateway.cloud.list('listPortForwardingRules')).toEqual([]);
    await gateway.ec2.startInstances({ InstanceIds: [narrow.InstanceId] });
    expect(await reached(gateway, await untilState(gateway, narrow.InstanceId, 'running'))).toEqual({
      stranger: [],
      clerk: [22],
    });
  });

  it('can be an Elastic IP, which is described, moved and released like any other', async () => {
    const { ec2 } = gateway;
    const place = await makePublicSubnet(gateway);
    const { AllocationId, PublicIp } = await makeAddress(gateway);
    const web = await launchPublic(gateway, place, [tcp(80)]);
    const bastion = await launchPublic(gateway, place, [tcp(22)]);
    const elastic = { ...place, PublicIpAddress: PublicIp };
    const holder = async () => (await ec2.describeAddresses({ AllocationIds: [AllocationId] })).Addresses[0].InstanceId;
    const expectHeld = (InstanceId, ports) =>
      eventually(async () =>
        expect([await holder(), await openPorts(gateway, elastic, STRANGER, PORTS)]).toEqual([InstanceId, ports]),
      );

    await ec2.associateAddress({ AllocationId, InstanceId: web.InstanceId });
    await expectHeld(web.InstanceId, [80]);
    await eventually(async () => expect(await addressRow(gateway, web.PublicIpAddress)).toBeUndefined());
    await expectError(ec2.releaseAddress({ AllocationId }), 'InvalidIPAddress.InUse');

    const { AssociationId } = await ec2.associateAddress({ AllocationId, InstanceId: bastion.InstanceId });
    await expectHeld(bastion.InstanceId, [22]);
    await ec2.disassociateAddress({ AssociationId });
    expect([await holder(), await openPorts(gateway, elastic, STRANGER, PORTS)]).toEqual([undefined, []]);
  });

  it('keeps a rule that its owner added in CloudStack, and then stays forwarded', async () => {
    const place = await makePublicSubnet(gateway);
    const web = await launchPublic(gateway, place, [tcp(80)]);
    const bastion = await launchPublic(gateway, place, [tcp(22)]);
    const [{ id: ipaddressid }, vm] = [
      await addressRow(gateway, web.PublicIpAddress),
      await vmOf(gateway, web.InstanceId),
    ];
    const target = { ipaddressid, virtualmachineid: vm.id, networkid: vm.nic[0].networkid };
    const { id } = await gateway.cloud.call('createPortForwardingRule', {
      ...target,
      protocol: 'tcp',
      publicport: 8080,
      privateport: 80,
    });

    await terminate(gateway, bastion.InstanceId);
    expect((await gateway.cloud.list('listPortForwardingRules')).map((rule) => rule.id)).toContain(id);
    expect(await reached(gateway, web)).toEqual({ stranger: [80], clerk: [80] });
  });

  it.each(['disableStaticNat', 'createPortForwardingRule'])('survives the loss of the reply to %s', async (command) => {
    const via = await another({ sandbox: {}, config: { operations: { lostReplyMs: 500 } } });
    const place = await makePublicSubnet(via);
    const web = await launchPublic(via, place, [tcp(80)]);
    const trap = via.proxy.on(command, (call) => call.forward());
    await launchPublic(via, place, [tcp(22)]);
    expect(trap.sprungBy).toBe(command);
    await eventually(async () => expect(await reached(via, web)).toEqual({ stranger: [80], clerk: [80] }));
    expect((await describeInstance(via, web.InstanceId)).PublicIpAddress).toBe(web.PublicIpAddress);
  });
});

describe('neighbours whose way out differs', () => {
  it('get what they have in common, and the one that loses something is tagged', async () => {
    const place = await makePublicSubnet(gateway);
    const free = await launchPublic(gateway, place, [tcp(80)]);
    const tight = await launchPublic(gateway, place, [tcp(80)]);
    await gateway.ec2.authorizeSecurityGroupEgress({ GroupId: tight.GroupId, IpPermissions: [tcp(443)] });
    await gateway.ec2.revokeSecurityGroupEgress({ GroupId: tight.GroupId, IpPermissions: [ALL_EGRESS] });

    const passes = await tierAcl(gateway, place.SubnetId);
    expect(PORTS.filter((port) => passes('Egress', STRANGER, port))).toEqual([443]);
    expect((await disclosuresOf(gateway, free)).outbound).toBe('reduced');
    expect((await disclosuresOf(gateway, tight)).outbound).toBeUndefined();
  });

  it('stay reachable beside an instance without a public address, which gets no way out', async () => {
    const place = await makePublicSubnet(gateway);
    const web = await launchPublic(gateway, place, [tcp(80)]);
    const { InstanceId } = await launch(gateway, { SubnetId: place.SubnetId });
    const goesOut = async () => (await tierAcl(gateway, place.SubnetId))('Egress', STRANGER, 443);
    expect(await reached(gateway, web)).toEqual({ stranger: [80], clerk: [80] });
    expect([await goesOut(), (await disclosuresOf(gateway, web)).outbound]).toEqual([false, 'reduced']);

    await terminate(gateway, InstanceId);
    expect([await goesOut(), await disclosuresOf(gateway, web)]).toEqual([true, {}]);
  });
});
