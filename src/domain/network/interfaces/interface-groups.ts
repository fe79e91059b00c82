import { Ec2Error, unsupported } from '../../../../mappings/errors/ec2-error.ts';
import { supports } from '../../../cloudstack/releases.ts';
import type { Context } from '../../../engine/context.ts';
import { changeVpc } from '../state/change.ts';
import { chooseGroups } from '../groups/group-choice.ts';
import { loadGroups } from '../state/groups.ts';
import { interfaceIn, memberships } from './interface-edits.ts';
import type { InterfaceResource } from './interfaces.ts';
import { readNics } from './private-addresses.ts';
import { loadTopology, subnetIn, vpcIn } from '../state/topology.ts';

export async function setGroups(
  ctx: Context,
  { nic, vm }: Pick<InterfaceResource, 'nic' | 'vm'>,
  groupIds: readonly string[],
): Promise<void> {
  const vpc = vpcIn(await loadTopology(ctx), nic.vpcId);
  const groups = await chooseGroups(
    ctx,
    (await loadGroups(ctx, [vpc])).map(({ group }) => group),
    groupIds,
    [],
  );
  const isSame =
    groups.length === nic.groups.length && groups.every(({ id }) => nic.groups.some((had) => had.id === id));
  if (isSame && !ctx.isRetry) return;
  if (nic.isRouted) {
    await changeVpc(ctx, vpc.id, (draft) => {
      interfaceIn(draft, nic.id).groups = memberships(draft, groups);
    });
    return;
  }
  if (!vm || subnetIn(vpc, nic.subnetId).kind !== 'native') {
    throw unsupported(`Groups cannot be enforced on ${nic.id}, which was put on its network in CloudStack.`);
  }
  if ((await readNics(ctx, vm.id))?.state !== 'Stopped') {
    const message = 'On this network CloudStack changes the groups of stopped instances only. Stop the instance first.';
    throw new Ec2Error('IncorrectInstanceState', message);
  }
  const securitygroupids = groups.flatMap(({ uuid }) => uuid ?? []);
  await ctx.cloud.call('updateVirtualMachine', { id: vm.id, securitygroupids });
  if (await supports(ctx.cloud, 'groupChangeWithoutDefault')) return;
  const held = (await readNics(ctx, vm.id))?.securitygroup.map(({ id }) => id) ?? [];
  if (held.length === securitygroupids.length && held.every((id) => securitygroupids.includes(id))) return;
  throw unsupported(
    'CloudStack did not change the groups. Before 4.20 it does so only while network.securitygroups.defaultadding is true.',
  );
}
