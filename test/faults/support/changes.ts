import { expect } from 'vitest';
import { audit } from './audit.ts';
import { isWrite } from './proxy.ts';
import { buildStack, createNatGateway, createSubnet, deleteNatGateway } from './stack.ts';

const MAX_WRITES = 40;

async function prepareRuleChange(rig, stack) {
  if (stack.running.size === 0) await stack.launch();
  return async () => {
    // Nobody tries this one again, so it may be anywhere on its way when the revoke comes.
    await rig.send('authorizeSecurityGroupIngress', stack.rule(443)).catch(() => {});
    await stack.close(443);
    expect(await stack.openPorts()).toEqual([22]);
  };
}

const sourceNatsOf = async (rig) =>
  (await rig.cloud().list('listPublicIpAddresses', { issourcenat: true })).map(({ ipaddress }) => ipaddress);

/**
 * Each prepares one try, and gives the change to interrupt. `covers` are writes that it must have met.
 * With `onlyThose`, its other writes are left to another change.
 */
export const changes = {
  'a launch': {
    covers: ['deployVirtualMachine', 'createVolume', 'attachVolume', 'reserveIpAddress', 'createTags'],
    async prepare(rig, stack) {
      // The first stays, or its tier would be made again each time.
      if (stack.running.size === 0) await stack.launch();
      for (const id of [...stack.running.values()].slice(1)) await stack.terminate(id);
      return () => stack.launch();
    },
  },
  'a terminate': {
    covers: ['stopVirtualMachine', 'deleteVolume', 'disassociateIpAddress', 'destroyVirtualMachine'],
    async prepare(rig, stack) {
      // The first terminate of an account also makes its parking network.
      if (rig.proxy.count('destroyVirtualMachine') === 0) await stack.terminate(await stack.launch());
      if (stack.running.size === 0) await stack.launch();
      const id = await stack.launch();
      return () => stack.terminate(id);
    },
  },
  'the first launch in a VPC': {
    covers: ['createVPC', 'associateIpAddress', 'createNetworkACLList', 'createNetwork'],
    onlyThose: true,
    async prepare(rig, stack, stacks) {
      stacks.push(await buildStack(rig));
      return () => stacks.at(-1).launch();
    },
  },
  'the first launch in a second subnet': {
    covers: ['createNetworkACLList', 'createNetwork'],
    onlyThose: true,
    async prepare(rig, stack, stacks) {
      const other = await buildStack(rig);
      stacks.push(other);
      await other.launch();
      const SubnetId = await createSubnet(rig, other.VpcId, '10.0.2.0/24');
      return () => other.launch(0, other.launchRequest(undefined, { SubnetId }));
    },
  },
  'the deletion of a subnet': {
    covers: ['deleteNetwork', 'deleteNetworkACLList'],
    onlyThose: true,
    async prepare(rig, stack) {
      const SubnetId = await createSubnet(rig, stack.VpcId, '10.0.2.0/24');
      const id = await stack.launch(0, stack.launchRequest(undefined, { SubnetId }));
      return async () => {
        // The tier goes with its last instance.
        await stack.terminate(id);
        await stack.reaches(id, 'terminated');
        await rig.ask('deleteSubnet', { SubnetId }, { isDone: /NotFound/ });
      };
    },
  },
  'a change of rules': { covers: ['createNetworkACL', 'deleteNetworkACL'], prepare: prepareRuleChange },
  'a change of rules on an isolated network': {
    covers: ['authorizeSecurityGroupIngress', 'createFirewallRule', 'createTags', 'deleteFirewallRule'],
    isIsolated: true,
    prepare: prepareRuleChange,
  },
  'the life of a NAT gateway': {
    onlyThose: true,
    covers: ['associateIpAddress', 'updateVPC'],
    async prepare(rig, stack) {
      if (stack.running.size === 0) await stack.launch();
      const AllocationId = await stack.allocate();
      return async () => {
        const id = await createNatGateway(rig, stack.SubnetId, AllocationId);
        expect(await sourceNatsOf(rig)).toEqual([stack.elasticIps.at(-1)]);
        await deleteNatGateway(rig, id);
        expect(await sourceNatsOf(rig)).not.toContain(stack.elasticIps.at(-1));
      };
    },
  },
  'the association of an Elastic IP': {
    covers: ['associateIpAddress', 'disableStaticNat', 'enableStaticNat', 'disassociateIpAddress'],
    async prepare(rig, stack) {
      const request = { InstanceId: await stack.launch(), AllocationId: await stack.allocate() };
      return async () => {
        await rig.ask('associateAddress', request);
        expect((await stack.describe(request.InstanceId)).PublicIpAddress).toBe(stack.elasticIps.at(-1));
      };
    },
  },
};

/**
 * Makes a change once for each of its writes, with `fault` at that write, and audits the cloud every time.
 * Writes that run side by side come in any order, so each is known by its command and its turn in that command.
 */
export async function faultEachWrite(rig, name, fault) {
  const { prepare, covers, onlyThose, isIsolated } = changes[name];
  const stacks = [await buildStack(rig, { isIsolated })];
  const isTarget = onlyThose ? (command) => covers.includes(command) : isWrite;
  const met = [];
  const turnsOf = (command, commands) => commands.filter((each) => each === command).length;
  while (met.length < MAX_WRITES) {
    const change = await prepare(rig, stacks[0], stacks);
    await rig.idle();
    const sent = [];
    const trap = rig.proxy.on((command) => {
      if (!isTarget(command)) return false;
      sent.push(command);
      return turnsOf(command, sent) > turnsOf(command, met);
    }, fault);
    try {
      await change();
      await audit(rig, ...stacks);
    } catch (error) {
      error.message = `after ${sent.join(', ')}: ${error.message}`;
      throw error;
    }
    if (!trap.sprungBy) break;
    met.push(trap.sprungBy);
  }
  expect(met.length).toBeLessThan(MAX_WRITES);
  return met;
}
