import { setTimeout as sleep } from 'node:timers/promises';
import { EC2 } from '@aws-sdk/client-ec2';
import { describe, expect, it } from 'vitest';
import { catalogue } from '../../src/services/index.ts';
import { eventually, filters, tagsOf } from '../support/expect.ts';
import { baseImage, describeInstance, launchAll, launchRequest, untilState, vmOf } from '../support/instances.ts';
import { makeAddress, makeGroup, makePublicSubnet, makeSubnet, makeVpc, tcp, tierAcl } from '../support/networks.ts';
import { commandsOf, instanceIds, rowsIn, startWatched, untilQuiet } from './watched.ts';

const never = () => {};

describe('the calls behind a Describe', () => {
  it('do not grow with the number of resources', { timeout: 180_000 }, async () => {
    const lists = catalogue.actions.filter(
      ({ name, accepts }) =>
        name.startsWith('Describe') && accepts?.includes('Filters') && `d${name.slice(1)}` in EC2.prototype,
    );
    async function countWith(each) {
      const watched = await startWatched({ instances: each * 20, jobMs: 1 });
      for (let made = 0; made < each; made++) {
        const VpcId = await makeVpc(watched, '10.0.0.0/16', never);
        const SubnetId = await makeSubnet(watched, { VpcId, CidrBlock: '10.0.1.0/24' }, never);
        await launchAll(
          watched,
          { SubnetId, SecurityGroupIds: [await makeGroup(watched, VpcId, [tcp(22)], never)] },
          never,
        );
        await makeGroup(watched, undefined, [], never);
        await makeAddress(watched, {}, never);
        await watched.ec2.createKeyPair({ KeyName: `key${made}`, KeyType: 'ed25519' });
        await watched.ec2.createPlacementGroup({ GroupName: `group${made}`, Strategy: 'spread' });
        const { Volumes } = await watched.ec2.describeVolumes({});
        await watched.ec2.createSnapshot({ VolumeId: Volumes[made].VolumeId });
      }
      await untilQuiet(watched);
      const counts = {};
      for (const { name } of lists) {
        const send = () =>
          watched.ec2[`d${name.slice(1)}`](name.endsWith('TemplateVersions') ? { Versions: ['$Latest'] } : {});
        // Whether two identical reads of one request are shared depends on timing, so each counts once.
        const distinct = async () =>
          new Set(
            (await watched.callsOf(send)).map((call) =>
              JSON.stringify({ ...call, expires: 0, signature: 0, first: 0 }),
            ),
          ).size;
        counts[name] = Math.min(await distinct(), await distinct(), await distinct());
      }
      return counts;
    }
    expect(lists.length).toBeGreaterThan(20);
    expect(await countWith(4)).toEqual(await countWith(1));
  });

  it('are two for one instance, and bring only its rows', async () => {
    const watched = await startWatched({ instances: 30 });
    const [id] = await instanceIds(watched);
    for (const request of [{ InstanceIds: [id] }, { Filters: filters({ 'instance-id': id }) }]) {
      const calls = await watched.callsOf(() => watched.ec2.describeInstances(request));
      expect([commandsOf(calls), rowsIn(calls)]).toEqual([['listVirtualMachines', 'listVolumes'], 2]);
    }
  });

  it('pass a tag filter on to CloudStack', async () => {
    const watched = await startWatched({ instances: 30 });
    const [id] = await instanceIds(watched);
    await watched.ec2.createTags({ Resources: [id], Tags: [{ Key: 'role', Value: 'web' }] });
    await untilQuiet(watched);
    const calls = await watched.callsOf(() =>
      watched.ec2.describeInstances({ Filters: filters({ 'tag:role': 'web' }) }),
    );
    expect(rowsIn(calls)).toBe(2);
  });

  it("for one subnet bring only that subnet's instances", async () => {
    const watched = await startWatched({ instances: 30 });
    const SubnetId = await makeSubnet(
      watched,
      { VpcId: await makeVpc(watched, '10.0.0.0/16', never), CidrBlock: '10.0.1.0/24' },
      never,
    );
    const calls = await watched.callsOf(() => watched.ec2.describeSubnets({ SubnetIds: [SubnetId] }));
    // One row comes with the count of the account's VMs.
    expect(rowsIn(calls.filter(({ command }) => command === 'listVirtualMachines'))).toBe(1);
  });

  it("ask for addresses one state at a time, as both at once can bring another account's", async () => {
    const watched = await startWatched();
    const calls = await watched.callsOf(() => watched.ec2.describeAddresses({}));
    const listings = calls.filter(({ command }) => command === 'listPublicIpAddresses');
    expect(listings.map(({ state }) => state)).toEqual(['Reserved', undefined]);
  });

  it('leave out the catalogue once it is known', async () => {
    const watched = await startWatched();
    const browse = async () => {
      await watched.ec2.describeAvailabilityZones({});
      await watched.ec2.describeInstanceTypeOfferings({});
      await watched.ec2.describeImages({});
    };
    expect(commandsOf(await watched.callsOf(browse))).toEqual(
      expect.arrayContaining(['listZones', 'listServiceOfferings']),
    );
    expect(new Set(commandsOf(await watched.callsOf(browse)))).toEqual(new Set(['listTemplates']));
  });
});

describe('identical reads', () => {
  /** Keeps CloudStack's answer to the next listing of VMs back, until the returned function is called. */
  async function holdOneRead(watched, id) {
    let release;
    watched.hold = ({ command }) =>
      command === 'listVirtualMachines' && !release ? new Promise((resolve) => (release = resolve)) : undefined;
    const early = describeInstance(watched, id);
    await eventually(() => expect(release).toBeDefined());
    return () => (release(), early);
  }

  it('that wait together are one call', async () => {
    const watched = await startWatched({ instances: 3 });
    const [id] = await instanceIds(watched);
    const release = await holdOneRead(watched, id);
    const calls = await watched.callsOf(async () => {
      const reads = Promise.all(Array.from({ length: 20 }, () => describeInstance(watched, id)));
      await sleep(3000);
      await release();
      await reads;
    });
    expect(commandsOf(calls).filter((command) => command === 'listVirtualMachines')).toHaveLength(1);
  });

  it('never get an answer from before a write', async () => {
    const watched = await startWatched({ instances: 3 });
    const [id, other] = await instanceIds(watched);
    const release = await holdOneRead(watched, id);
    // Naming two instances makes this request's own listing a different one.
    await watched.ec2.createTags({ Resources: [id, other], Tags: [{ Key: 'role', Value: 'web' }] });
    await untilQuiet(watched);
    const late = describeInstance(watched, id);
    await sleep(200);
    expect([tagsOf((await release()).Tags), tagsOf((await late).Tags)]).toEqual([{}, { role: 'web' }]);
  });
});

describe('job polling', () => {
  async function pollsFor(count) {
    const watched = await startWatched({ jobMs: 4000 });
    const request = {
      ImageId: await baseImage(watched),
      MinCount: count,
      MaxCount: count,
      Placement: { AvailabilityZone: 'basic' },
    };
    await watched.ec2.runInstances({ ...request, InstanceType: 'm1.small' });
    await eventually(() => expect(commandsOf(watched.calls)).toContain('startVirtualMachine'));
    return commandsOf(watched.calls).filter((command) => /AsyncJob/.test(command)).length;
  }

  it('backs off', async () => {
    // At its first pace it would ask 130 times.
    expect(await pollsFor(1)).toBeLessThan(40);
  });

  it('is shared between many jobs', async () => {
    expect(await pollsFor(20)).toBeLessThan(20 * 6);
  });
});

describe('a launch among security groups', () => {
  const Placement = { AvailabilityZone: 'basic' };

  it('does not list the groups again, unless it names a new one', async () => {
    const watched = await startWatched();
    const listings = async (request) =>
      commandsOf(await watched.callsOf(() => launchAll(watched, { Placement, ...request }, never))).filter(
        (command) => command === 'listSecurityGroups',
      );
    expect(await listings({})).not.toEqual([]);
    expect(await listings({})).toEqual([]);
    const madeElsewhere = await makeGroup({ ec2: await watched.startReplica() }, undefined, [], never);
    expect(await listings({ SecurityGroupIds: [madeElsewhere] })).not.toEqual([]);
  });

  it.each([
    [false, 'running'],
    [true, 'pending'],
  ])('with termination protection %s is %s before its last job is polled', async (DisableApiTermination, state) => {
    const watched = await startWatched();
    let release;
    const released = new Promise((resolve) => (release = resolve));
    watched.hold = ({ command }) => (command === 'startVirtualMachine' ? released : undefined);
    const request = await launchRequest(watched, { Placement, DisableApiTermination });
    const [{ InstanceId }] = (await watched.ec2.runInstances(request)).Instances;
    await eventually(async () => {
      const calls = await watched.callsOf(() => describeInstance(watched, InstanceId));
      expect(calls.map(({ first }) => first?.state === 'Running' && !first.jobid)).toContain(true);
    });
    const { State } = await describeInstance(watched, InstanceId);
    release();
    expect(State.Name).toBe(state);
    await untilState(watched, InstanceId, 'running');
  });
});

it('reserves an address without reading every free one', async () => {
  const watched = await startWatched();
  const calls = await watched.callsOf(() => makeAddress(watched));
  expect(calls.filter(({ state }) => state === 'Free').map(({ rows }) => rows)).toEqual([2]);
});

describe('a rule change in a VPC', () => {
  it('counts instances, and opens nothing for one that was destroyed or unplugged in CloudStack', async () => {
    const watched = await startWatched({ jobMs: 1 });
    const { ec2, cloud } = watched;
    const VpcId = await makeVpc(watched, '10.0.0.0/16', never);
    const subnet = (CidrBlock) => makeSubnet(watched, { VpcId, CidrBlock }, never);
    const [clients, servers] = [await subnet('10.0.1.0/24'), await subnet('10.0.2.0/24')];
    const [source, GroupId] = [await makeGroup(watched, VpcId, [], never), await makeGroup(watched, VpcId, [], never)];
    const [server] = await launchAll(watched, { SubnetId: servers, SecurityGroupIds: [GroupId] }, never);
    const request = { SubnetId: clients, SecurityGroupIds: [source], MinCount: 4, MaxCount: 4 };
    const [destroyed, unplugged, living] = await launchAll(watched, request, never);
    const open = (port) => {
      const rule = { IpProtocol: 'tcp', FromPort: port, ToPort: port, UserIdGroupPairs: [{ GroupId: source }] };
      return ec2.authorizeSecurityGroupIngress({ GroupId, IpPermissions: [rule] });
    };
    await untilQuiet(watched);
    const calls = await watched.callsOf(() => open(80));
    expect(rowsIn(calls.filter(({ command }) => command === 'listVirtualMachines'))).toBe(2);

    await cloud.call('destroyVirtualMachine', { id: (await vmOf(watched, destroyed.InstanceId)).id });
    const { id: virtualmachineid, nic } = await vmOf(watched, unplugged.InstanceId);
    const { networkid } = (await vmOf(watched, server.InstanceId)).nic[0];
    const moved = await cloud.call('addNicToVirtualMachine', { virtualmachineid, networkid });
    const nicid = moved.nic.find((each) => each.networkid === networkid).id;
    await cloud.call('updateDefaultNicForVirtualMachine', { virtualmachineid, nicid });
    await cloud.call('removeNicFromVirtualMachine', { virtualmachineid, nicid: nic[0].id });
    await open(443);
    await untilQuiet(watched);
    const admits = await tierAcl(watched, servers);
    const passes = ({ PrivateIpAddress }) => admits('Ingress', PrivateIpAddress, 443);
    expect([destroyed, unplugged, living].map(passes)).toEqual([false, false, true]);
  });
});

describe('an instance that is launching', () => {
  it('is described in one call, with the root disk that it keeps', async () => {
    const watched = await startWatched({ jobMs: 1 });
    const start = watched.sandbox.jobs.hang('startVirtualMachine');
    const [{ InstanceId }] = (await watched.ec2.runInstances(await launchRequest(watched))).Instances;
    await start.reached;
    let pending;
    const calls = await watched.callsOf(async () => (pending = await describeInstance(watched, InstanceId)));
    expect(commandsOf(calls).filter((command) => command.startsWith('list'))).toEqual(['listVirtualMachines']);
    start.release();
    await untilQuiet(watched);
    expect(pending.BlockDeviceMappings).toHaveLength(1);
    expect((await describeInstance(watched, InstanceId)).BlockDeviceMappings).toEqual(pending.BlockDeviceMappings);
  });

  it('shows a volume that it was given before the gateway saw its start end', async () => {
    const watched = await startWatched({ jobMs: 1 });
    const { ec2, sandbox } = watched;
    const start = sandbox.jobs.hang('startVirtualMachine');
    const [{ InstanceId, Placement }] = (await ec2.runInstances(await launchRequest(watched))).Instances;
    await start.reached;
    const releasePoll = await new Promise((onHeld) => {
      watched.hold = async ({ command }) => {
        if (command !== 'queryAsyncJobResult') return;
        watched.hold = never;
        await new Promise(onHeld);
      };
    });
    start.release();
    await untilState(watched, InstanceId, 'running');
    const { VolumeId } = await ec2.createVolume({ AvailabilityZone: Placement.AvailabilityZone, Size: 1 });
    const stateOfVolume = async () => (await ec2.describeVolumes({ VolumeIds: [VolumeId] })).Volumes[0];
    await eventually(async () => expect((await stateOfVolume()).State).toBe('available'));
    await ec2.attachVolume({ InstanceId, VolumeId, Device: '/dev/sdf' });
    const statuses = async () =>
      (await describeInstance(watched, InstanceId)).BlockDeviceMappings.map(({ Ebs }) => Ebs.Status);
    expect(await statuses()).toEqual(['attached', 'attaching']);
    releasePoll();
    await eventually(async () => expect(await statuses()).toEqual(['attached', 'attached']));
  });
});

describe('a launch in a VPC', () => {
  it("reads neither its neighbours nor another VPC's networks, unless the subnet has a VM without a record", async () => {
    const watched = await startWatched({ jobMs: 1 });
    async function subnetWith(count) {
      const VpcId = await makeVpc(watched, '10.0.0.0/16', never);
      const SubnetId = await makeSubnet(watched, { VpcId, CidrBlock: '10.0.1.0/24' }, never);
      return launchAll(watched, { SubnetId, MinCount: count, MaxCount: count }, never);
    }
    await subnetWith(1);
    const [{ InstanceId, SubnetId }] = await subnetWith(4);
    async function launchOne() {
      await untilQuiet(watched);
      let launched;
      const calls = await watched.callsOf(async () => ([launched] = await launchAll(watched, { SubnetId }, never)));
      const mostRows = (name) =>
        Math.max(0, ...calls.filter(({ command }) => command === name).map(({ rows }) => rows));
      const rows = ['listVirtualMachines', 'listNetworks', 'listVPCs'].map(mostRows);
      const deploys = calls.filter(({ command }) => command === 'deployVirtualMachine').length;
      return { ip: launched.PrivateIpAddress, rows, deploys };
    }
    expect(await launchOne()).toEqual({ ip: '10.0.1.8', rows: [1, 1, 0], deploys: 1 });

    const { zoneid, templateid, serviceofferingid, nic } = await vmOf(watched, InstanceId);
    const placing = { zoneid, networkids: nic[0].networkid, ipaddress: '10.0.1.9' };
    await watched.cloud.call('deployVirtualMachine', { templateid, serviceofferingid, ...placing });
    expect(await launchOne()).toEqual({ ip: '10.0.1.10', rows: [6, 1, 0], deploys: 1 });
  });
});

it.each(['basic', 'advanced'])(
  'a launch in the default VPC in the %s zone reads no other VPC',
  async (AvailabilityZone) => {
    const watched = await startWatched({ jobMs: 1 });
    async function rowsOfLaunch() {
      await untilQuiet(watched);
      const calls = await watched.callsOf(() => launchAll(watched, { Placement: { AvailabilityZone } }, never));
      return Math.max(...calls.filter(({ command }) => /^list(Networks|VPCs)$/.test(command)).map(({ rows }) => rows));
    }
    await rowsOfLaunch();
    const alone = await rowsOfLaunch();
    const VpcId = await makeVpc(watched, '10.0.0.0/16', never);
    await launchAll(
      watched,
      { SubnetId: await makeSubnet(watched, { VpcId, CidrBlock: '10.0.1.0/24' }, never) },
      never,
    );
    expect(await rowsOfLaunch()).toBe(alone);
  },
);

describe('a launch with a public address', () => {
  async function publicSubnet() {
    const watched = await startWatched({ jobMs: 1 });
    const { VpcId, SubnetId } = await makePublicSubnet(watched, never);
    await watched.ec2.modifySubnetAttribute({ SubnetId, MapPublicIpOnLaunch: { Value: true } });
    const web = await makeGroup(watched, VpcId, [tcp(443)], never);
    const neighbours = await launchAll(watched, { SubnetId, SecurityGroupIds: [web], MinCount: 3, MaxCount: 3 }, never);
    /** Gives the instance, and whether its launch listed the mapped addresses. */
    async function launchIn(group) {
      await untilQuiet(watched);
      let instance;
      const request = { SubnetId, SecurityGroupIds: [group] };
      const calls = await watched.callsOf(async () => ([instance] = await launchAll(watched, request, never)));
      const isWhole = (call) => call.command === 'listPublicIpAddresses' && !call.state && !call.isstaticnat;
      return { instance, hasListedAll: calls.some(isWhole) };
    }
    const natOf = async ({ PublicIpAddress: ipaddress }) =>
      (await watched.cloud.list('listPublicIpAddresses', { ipaddress }))[0];
    return { watched, VpcId, web, neighbours, launchIn, natOf };
  }

  it("counts its neighbours' addresses, and lists them once one was unmapped in CloudStack", async () => {
    const { watched, web, neighbours, launchIn, natOf } = await publicSubnet();
    const { instance, hasListedAll } = await launchIn(web);
    expect([hasListedAll, (await natOf(instance)).vmipaddress]).toEqual([false, instance.PrivateIpAddress]);

    await watched.cloud.call('disableStaticNat', { ipaddressid: (await natOf(neighbours[0])).id });
    expect((await launchIn(web)).hasListedAll).toBe(true);
  });

  it('lists them before it changes a rule, and so leaves alone an address that was moved in CloudStack', async () => {
    const { watched, VpcId, neighbours, launchIn, natOf } = await publicSubnet();
    const { zoneid, templateid, serviceofferingid, nic } = await vmOf(watched, neighbours[0].InstanceId);
    const [{ networkid }, { id: ipaddressid }] = [nic[0], await natOf(neighbours[0])];
    const stranger = await watched.cloud.call('deployVirtualMachine', {
      zoneid,
      templateid,
      serviceofferingid,
      networkids: networkid,
    });
    await watched.cloud.call('disableStaticNat', { ipaddressid });
    await watched.cloud.call('enableStaticNat', { ipaddressid, networkid, virtualmachineid: stranger.id });

    // Another group's ports move the subnet's addresses to port forwarding.
    const { hasListedAll } = await launchIn(await makeGroup(watched, VpcId, [tcp(22)], never));
    expect(hasListedAll).toBe(true);
    expect(await natOf(neighbours[0])).toMatchObject({ isstaticnat: true, virtualmachineid: stranger.id });
    expect((await natOf(neighbours[1])).isstaticnat).toBe(false);
  });
});
