import { z } from 'zod';
import { Ec2Error } from '../../../../mappings/errors/ec2-error.ts';
import { plainRules } from '../../../../mappings/group-rules.ts';
import { idFromUuid, randomId } from '../../../../mappings/ids.ts';
import type { Group, PlainRule } from '../../../../mappings/network-model.ts';
import { folded } from '../../../../mappings/text.ts';
import type { NativeGroup } from '../../../cloudstack/commands/network.ts';
import type { Context } from '../../../engine/context.ts';
import { tryAgain } from '../../../engine/errors.ts';
import type { Transaction } from '../../../engine/transaction.ts';
import type { Workflow } from '../../../engine/workers.ts';
import { sendNativeRules } from '../state/native-rules.ts';
import { groupRecords } from '../state/records.ts';
import { readVpcState, withVpcRows } from '../state/vpc-state.ts';

// Making and deleting the default VPC's groups, which are CloudStack's own.

const groupCalled = async ({ cloud }: Context, name: string): Promise<NativeGroup | undefined> =>
  (await cloud.list('listSecurityGroups')).find((row) => row.name === name);

const creationSchema = z.object({ vpcId: z.string(), name: z.string(), askedName: z.string().optional() });

export const creatingGroup: Workflow<z.infer<typeof creationSchema>> = {
  name: 'create-group',
  schema: creationSchema,
  async undo(run, ctx) {
    const { name } = run.state;
    const uuid = await run.created('group', async () => (await groupCalled(ctx, name))?.id);
    if (uuid === undefined || (await ctx.records.get(groupRecords, idFromUuid('sg', uuid)))) return;
    const row = await groupCalled(ctx, name);
    // A group whose caller was answered has had its egress written out.
    const isUntouched =
      row?.id === uuid && row.ingressrule.length + row.egressrule.length + (row.virtualmachinecount ?? 0) === 0;
    if (isUntouched) await ctx.cloud.call('deleteSecurityGroup', { id: uuid });
  },
};

export const duplicateGroup = (name: string, vpcId: string): Ec2Error =>
  new Ec2Error('InvalidGroup.Duplicate', `The security group '${name}' already exists for VPC '${vpcId}'`);

/** Makes a group in CloudStack, under its own name unless that collides there, and gives its UUID. */
export function createNativeGroup(
  ctx: Context,
  { vpcId, name, description }: Omit<Group, 'id' | 'rules'>,
): Promise<string> {
  return withVpcRows(ctx, vpcId, async (rows) => {
    const isTaken = rows.nativeGroups.some((row) => folded(row.name) === folded(name));
    const cloudName = isTaken ? `${name.slice(0, 200)}-${randomId('sg')}` : name;
    const run = await ctx.workflows.begin(
      creatingGroup,
      { state: { vpcId, name: cloudName, askedName: name } },
      async (tx) => {
        const rivals = (await tx.workflows.inFlight(creatingGroup)).filter(({ phase }) => phase !== 'accepted');
        if (rivals.some(({ state }) => folded(state.askedName ?? state.name) === folded(name))) {
          throw tryAgain(`Another request is making a group called '${name}'.`);
        }
        const { groups } = await readVpcState(tx.records, rows);
        if (groups.some((group) => group.name === name)) throw duplicateGroup(name, vpcId);
      },
    );
    return run.create('group', {
      send: async () => (await ctx.cloud.call('createSecurityGroup', { name: cloudName, description })).id,
      find: async () => (await groupCalled(ctx, cloudName))?.id,
    });
  });
}

const deletionSchema = z.object({ id: z.string(), uuid: z.string() });

const selfReferences = ({ id, rules }: Group): PlainRule[] =>
  plainRules(rules).filter(({ peer }) => 'groupId' in peer && peer.groupId === id);

function keepGroup(id: string, tx: Transaction): Promise<void> {
  return tx.records.update(groupRecords, id, { isDeleted: undefined });
}

/** CloudStack refuses to delete a group that any rule names, even one of its own. */
export const deletingGroup: Workflow<z.infer<typeof deletionSchema>> = {
  name: 'delete-group',
  schema: deletionSchema,
  async finish({ state: { id, uuid } }, ctx) {
    const group = await ctx.records.get(groupRecords, id);
    if (!group) return;
    if ((await ctx.cloud.list('listSecurityGroups')).some((row) => row.id === uuid)) {
      await sendNativeRules(ctx, { uuid, rules: [] }, { added: [], removed: selfReferences(group) });
      await ctx.cloud.call('deleteSecurityGroup', { id: uuid });
    }
    await ctx.transact((tx) => {
      tx.records.remove(groupRecords, id);
      tx.tags.forget(id, ...group.rules.map((rule) => rule.id));
    });
  },
  async undo({ state: { id } }, ctx) {
    const group = await ctx.records.get(groupRecords, id);
    if (group) await sendNativeRules(ctx, group, { added: selfReferences(group), removed: [] });
    await ctx.transact((tx) => keepGroup(id, tx));
  },
  onStopped: ({ id }, tx) => keepGroup(id, tx),
};
