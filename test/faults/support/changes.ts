import { expect } from 'vitest';
import { audit } from './audit.ts';
import { isWrite } from './proxy.ts';
import { buildStack, createSubnet, createVpc } from './stack.ts';

const MAX_WRITES = 40;

/** Each prepares one try, and gives the change to interrupt. `covers` are writes that it must have met. */
export const changes = {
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

/** Makes a change once for each of its writes, with `fault` at that write, and audits the cloud every time. */
export async function faultEachWrite(rig, name, fault) {
  const stack = await buildStack(rig);
  const met = [];
  for (let nth = 1; nth <= MAX_WRITES; nth++) {
    const change = await changes[name].prepare(rig, stack);
    await rig.idle();
    const trap = rig.proxy.on(isWrite, fault, nth);
    try {
      await change();
      await audit(rig, stack);
    } catch (error) {
      error.message = `write ${nth}, ${trap.sprungBy}: ${error.message}`;
      throw error;
    }
    if (!trap.sprungBy) break;
    met.push(trap.sprungBy);
  }
  expect(met.length).toBeLessThan(MAX_WRITES);
  return met;
}
