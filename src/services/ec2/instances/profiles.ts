import type { IamInstanceProfileAssociation, IamInstanceProfileAssociationState } from '@aws-sdk/client-ec2';
import { computeDifferences } from '../../../../mappings/differences/compute.ts';
import { Ec2Error } from '../../../../mappings/errors/ec2-error.ts';
import type { Filters } from '../../../../mappings/filters.ts';
import type { ProfileAssociation } from '../../../../mappings/instance-options.ts';
import {
  instanceRecords,
  instances,
  newAssociation,
  updateOptions,
  type InstanceResource,
} from '../../../domain/compute/index.ts';
import { defineAction } from '../../../engine/action.ts';
import type { Context } from '../../../engine/context.ts';
import { describeItems, LISTING } from '../../../engine/describe.ts';
import { literalValues } from '../../../engine/filters.ts';
import { find, load } from '../../../engine/resource.ts';
import type { Change } from '../../../engine/transaction.ts';
const COMMANDS = ['updateVirtualMachine', 'listVirtualMachines'] as const;

const toAssociation = (
  InstanceId: string,
  { id, profile, at }: ProfileAssociation,
  State: IamInstanceProfileAssociationState,
): IamInstanceProfileAssociation => ({
  AssociationId: id,
  InstanceId,
  IamInstanceProfile: profile,
  State,
  Timestamp: at,
});

const noSuchAssociation = (id: string): Ec2Error =>
  new Ec2Error('InvalidAssociationID.NotFound', `An invalid association-id of '${id}' was given`);

/** The live instances that have a profile, by the id of their association. */
async function loadAssociated(
  ctx: Context,
  { ids, instanceIds }: { ids?: string[]; instanceIds?: readonly string[] },
): Promise<Map<string, InstanceResource>> {
  const records = await ctx.records.list(instanceRecords, { ids: instanceIds, holders: ids });
  const associated = records.filter(({ options }) => options?.association).map(({ id }) => id);
  const found = new Map<string, InstanceResource>();
  for (const instance of await load(ctx, instances, { ids: associated })) {
    const association = instance.record?.options?.association;
    if (association) found.set(association.id, instance);
  }
  const missing = ids?.find((id) => !found.has(id));
  if (missing !== undefined) throw noSuchAssociation(missing);
  return found;
}

/** Puts another association, or none, in the place of one. Gives the instance's id and the association that ends. */
async function planSwap(
  ctx: Context,
  id: string,
  next?: ProfileAssociation,
): Promise<Change<[string, ProfileAssociation]>> {
  const instance = (await loadAssociated(ctx, { ids: [id] })).get(id);
  return async (tx) => {
    const ending = instance && (await tx.records.get(instanceRecords, instance.id))?.options?.association;
    if (!instance || ending?.id !== id) throw noSuchAssociation(id);
    await updateOptions(tx, instance, { association: next });
    return [instance.id, ending];
  };
}

const associate = defineAction('AssociateIamInstanceProfile', {
  commands: COMMANDS,
  accepts: ['InstanceId', 'IamInstanceProfile'],
  difference: computeDifferences.instanceProfile,
  async run({ InstanceId, IamInstanceProfile }, ctx) {
    const instance = await find(ctx, instances, InstanceId);
    const association = await newAssociation(ctx, IamInstanceProfile);
    return ctx.commit(async (tx) => {
      await updateOptions(tx, instance, (present) => {
        if (!present.association) return { association };
        throw new Ec2Error('IncorrectState', `There is an existing association for instance ${instance.id}`);
      });
      return { IamInstanceProfileAssociation: toAssociation(instance.id, association, 'associating') };
    });
  },
});

const replace = defineAction('ReplaceIamInstanceProfileAssociation', {
  commands: COMMANDS,
  accepts: ['AssociationId', 'IamInstanceProfile'],
  difference: computeDifferences.instanceProfile,
  async run({ AssociationId, IamInstanceProfile }, ctx) {
    const association = await newAssociation(ctx, IamInstanceProfile);
    const swap = await planSwap(ctx, AssociationId, association);
    return ctx.commit(async (tx) => {
      const [instanceId] = await swap(tx);
      return { IamInstanceProfileAssociation: toAssociation(instanceId, association, 'associating') };
    });
  },
});

const disassociate = defineAction('DisassociateIamInstanceProfile', {
  commands: COMMANDS,
  accepts: ['AssociationId'],
  difference: computeDifferences.instanceProfile,
  async run({ AssociationId }, ctx) {
    const swap = await planSwap(ctx, AssociationId);
    return ctx.commit(async (tx) => ({
      IamInstanceProfileAssociation: toAssociation(...(await swap(tx)), 'disassociating'),
    }));
  },
});

const describeAssociations = defineAction('DescribeIamInstanceProfileAssociations', {
  commands: ['listVirtualMachines'],
  accepts: [...LISTING, 'AssociationIds'],
  difference: computeDifferences.instanceProfile,
  async run(input, ctx) {
    const ids = input.AssociationIds?.length ? input.AssociationIds : undefined;
    const instanceIds = ids ? undefined : literalValues(input.Filters ?? [], 'instance-id');
    const items = async () =>
      [...(await loadAssociated(ctx, { ids, instanceIds })).values()].flatMap(({ id, record }) => {
        const association = record?.options?.association;
        return association ? [{ id: association.id, view: toAssociation(id, association, 'associated') }] : [];
      });
    const filters: Filters<IamInstanceProfileAssociation> = { 'instance-id': 'InstanceId', state: 'State' };
    const { views, NextToken } = await describeItems(ctx, { name: 'profile-associations', filters, items }, input);
    return { IamInstanceProfileAssociations: views, NextToken };
  },
});

export const profileAssociationActions = [associate, replace, disassociate, describeAssociations];
