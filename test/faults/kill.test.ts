import { expect, test } from 'vitest';
import { audit } from './support/audit.ts';
import { kills } from './support/faults.ts';
import { isWrite } from './support/proxy.ts';
import { LONG, startRig } from './support/rig.ts';
import { buildStack, createSubnet, createVpc } from './support/stack.ts';

const MAX_WRITES = 40;

/** Each prepares one try, and gives the change to interrupt. `covers` are writes that it must have met. */
const changes = {
  'a launch': {
    covers: ['deployVirtualMachine', 'createVolume', 'attachVolume', 'reserveIpAddress', 'createTags'],
    async prepare(rig, stack) {
      for (const id of stack.running.values()) await stack.terminate(id);
      return () => stack.launch();
    },
  },
  'a terminate': {
    covers: ['stopVirtualMachine', 'deleteVolume', 'disassociateIpAddress', 'destroyVirtualMachine'],
    async prepare(rig, stack) {
      // The first terminate of an account also makes its parking network.
      if (rig.proxy.count('destroyVirtualMachine') === 0) await stack.terminate(await stack.launch());
      const id = await stack.launch();
      return () => stack.terminate(id);
    },
  },
  "the creation of a VPC's first subnet": {
    covers: ['createVPC', 'associateIpAddress', 'createNetworkACLList', 'createNetwork'],
    async prepare(rig) {
      const vpcId = await createVpc(rig);
      return () => createSubnet(rig, vpcId, '10.0.2.0/24');
    },
  },
  'the creation of a second subnet': {
    covers: ['createNetworkACLList', 'createNetwork'],
    async prepare(rig) {
      const vpcId = await createVpc(rig);
      await createSubnet(rig, vpcId, '10.0.1.0/24');
      return () => createSubnet(rig, vpcId, '10.0.2.0/24');
    },
  },
  'the deletion of a subnet': {
    covers: ['deleteNetwork', 'deleteNetworkACLList'],
    async prepare(rig) {
      const SubnetId = await createSubnet(rig, await createVpc(rig), '10.0.2.0/24');
      return () => rig.ask('deleteSubnet', { SubnetId }, { isDone: /NotFound/ });
    },
  },
  'a change of rules': {
    covers: ['createNetworkACL', 'deleteNetworkACL'],
    async prepare(rig, stack) {
      if (stack.running.size === 0) await stack.launch();
      return async () => {
        // Nobody tries this one again, so only its undo can close the port.
        await rig.send('authorizeSecurityGroupIngress', stack.rule(443)).catch(() => {});
        await stack.close(443);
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

const cases = Object.keys(changes).flatMap((name) => Object.keys(kills).map((moment) => [moment, name]));

test.concurrent.for(cases)('kill -9 %s each write of %s', LONG, async ([moment, name], context) => {
  const { covers, prepare } = changes[name];
  const rig = await startRig(context);
  const stack = await buildStack(rig);
  const met = [];
  for (let nth = 1; nth <= MAX_WRITES; nth++) {
    const change = await prepare(rig, stack);
    await rig.idle();
    const trap = rig.proxy.on(isWrite, kills[moment](rig), nth);
    try {
      await change();
      await audit(rig, stack);
    } catch (error) {
      error.message = `${moment} write ${nth}, ${trap.sprungBy}: ${error.message}`;
      throw error;
    }
    if (!trap.sprungBy) break;
    met.push(trap.sprungBy);
  }
  expect(met).toEqual(expect.arrayContaining(covers));
  expect(met.length).toBeLessThan(MAX_WRITES);
});
