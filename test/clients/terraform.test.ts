import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { eventually } from '../support/expect.ts';
import { startGateway } from '../support/gateway.ts';
import { vmOf, zonesByKind } from '../support/instances.ts';
import { holdings, rowOf, tierAcl } from '../support/networks.ts';
import { openStack } from './terraform.ts';
import { SLOW } from './tools.ts';

const STRANGER = '203.0.113.7';

let gateway, zones, held;

beforeAll(async () => {
  gateway = await startGateway();
  zones = await zonesByKind(gateway);
  held = await holdings(gateway);
});

afterAll(async () => {
  try {
    await eventually(async () => expect(await holdings(gateway)).toEqual(held));
  } finally {
    await gateway.close();
  }
}, SLOW.timeout);

/** Each stack with a change that is made in place, and how CloudStack shows that it was. */
const STACKS = [
  {
    stack: 'one-server',
    change: { office: '203.0.113.0/24' },
    updated: ['aws_security_group.server'],
    async check(state) {
      const passes = await tierAcl(gateway, state['aws_subnet.public'].id);
      expect([passes('Ingress', STRANGER, 22), passes('Ingress', '192.0.2.7', 22)]).toEqual([true, false]);
      const vm = await vmOf(gateway, state['aws_instance.server'].id);
      expect(vm.publicip).toBe(state['aws_eip.server'].public_ip);
    },
  },
  {
    stack: 'three-servers',
    change: { port: 8080, release: 2 },
    updated: ['aws_security_group.web', 'aws_instance.web[0]', 'aws_instance.web[1]', 'aws_instance.web[2]'],
    async check(state) {
      const passes = await tierAcl(gateway, state['aws_subnet.public'].id);
      expect([passes('Ingress', STRANGER, 8080), passes('Ingress', STRANGER, 80)]).toEqual([true, false]);
      const { id, public_ip } = state['aws_instance.web[2]'];
      expect(await vmOf(gateway, id)).toMatchObject({
        publicip: public_ip,
        tags: expect.arrayContaining([expect.objectContaining({ key: 'Release', value: '2' })]),
      });
    },
  },
  {
    stack: 'web-and-database',
    change: { database_port: 3306 },
    updated: ['aws_security_group.database'],
    async check(state) {
      const passes = await tierAcl(gateway, state['aws_subnet.private'].id);
      const web = state['aws_instance.web'].private_ip;
      expect([passes('Ingress', web, 3306), passes('Egress', STRANGER, 443)]).toEqual([true, true]);
      expect([passes('Ingress', web, 5432), passes('Ingress', STRANGER, 3306)]).toEqual([false, false]);
    },
  },
  {
    stack: 'three-zones',
    change: { app_type: 't3.small' },
    updated: ['aws_instance.app[0]', 'aws_instance.app[1]', 'aws_instance.app[2]'],
    async check(state) {
      const { id, availability_zone, subnet_id } = state['aws_instance.app[2]'];
      expect(availability_zone).toBe('eu-west-1c');
      const vm = await vmOf(gateway, id);
      expect(vm.state).toBe('Running');
      expect(vm.memory).toBeGreaterThanOrEqual(2048);
      const [passes, peer] = [await tierAcl(gateway, subnet_id), state['aws_instance.app[0]'].private_ip];
      expect([passes('Ingress', peer, 7000), passes('Egress', STRANGER, 443)]).toEqual([true, true]);
      expect([passes('Ingress', peer, 22), passes('Ingress', STRANGER, 7000)]).toEqual([false, false]);
    },
  },
  {
    stack: 'bastion-and-workers',
    change: { office: '203.0.113.0/24' },
    updated: ['aws_ec2_managed_prefix_list.offices'],
    async check(state) {
      const outer = await tierAcl(gateway, state['aws_subnet.public["a"]'].id);
      expect([outer('Ingress', STRANGER, 22), outer('Ingress', '192.0.2.7', 22)]).toEqual([true, false]);
      const inner = await tierAcl(gateway, state['aws_subnet.private["b"]'].id);
      const from = (role) => inner('Ingress', state[`aws_instance.public["${role}"]`].private_ip, 22);
      expect([from('bastion'), from('web')]).toEqual([true, false]);
    },
  },
  {
    stack: 'disks-and-templates',
    change: { volume_size: 2, port: 2222 },
    updated: ['aws_ebs_volume.data', 'aws_vpc_security_group_ingress_rule.admin'],
    async check(state) {
      const vm = await vmOf(gateway, state['aws_instance.main'].id);
      expect(vm.affinitygroup).toHaveLength(1);
      expect(await rowOf(gateway, 'listVolumes', state['aws_ebs_volume.data'].id)).toMatchObject({
        size: 2 * 2 ** 30,
        virtualmachineid: vm.id,
      });
    },
  },
];

async function expectPlan(tf, expected) {
  const { changes, text } = await tf.plan();
  expect(changes.toSorted(), text).toEqual(expected.toSorted());
  return text;
}

describe.concurrent('Terraform or OpenTofu', SLOW, () => {
  it.for(STACKS)('applies, changes, imports and destroys $stack', async ({ stack, change, updated, check }, test) => {
    test.skip(!zones.advanced, 'the cloud has no plain Advanced zone');
    const tf = await openStack(gateway, test, stack, { zone: zones.advanced });

    await tf.apply();
    expect(await expectPlan(tf, [])).toContain('No changes.');

    tf.set(change);
    await expectPlan(
      tf,
      updated.map((address) => `${address} updated`),
    );
    await tf.apply('plan');
    await check(Object.fromEntries(tf.resources().map(({ address, values }) => [address, values])));

    const forgotten = await tf.forget();
    await expectPlan(tf, []);
    expect(await tf.apply('plan')).toContain(`${forgotten} imported, 0 added, 0 changed, 0 destroyed`);

    await tf.destroy();
    expect(tf.resources()).toEqual([]);
  });
});
