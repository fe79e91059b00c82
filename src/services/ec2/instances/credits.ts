import type { InstanceCreditSpecification } from '@aws-sdk/client-ec2';
import { computeDifferences } from '../../../../mappings/differences/compute.ts';
import { required } from '../../../../mappings/errors/ec2-error.ts';
import { cpuCreditsOf } from '../../../../mappings/instance-options.ts';
import { instances, updateOptions } from '../../../domain/compute/index.ts';
import { defineAction } from '../../../engine/action.ts';
import { describe, LISTING } from '../../../engine/describe.ts';
import { canonicalId, findAll } from '../../../engine/resource.ts';
import { instancesAs } from './describe.ts';
const credits = instancesAs<InstanceCreditSpecification>({ 'instance-id': 'InstanceId' }, ({ id, view, record }) => ({
  InstanceId: id,
  CpuCredits: cpuCreditsOf(view.InstanceType ?? '', record?.options),
}));

const describeCredits = defineAction('DescribeInstanceCreditSpecifications', {
  commands: ['listVirtualMachines'],
  accepts: [...LISTING, 'InstanceIds'],
  difference: computeDifferences.cpuCredits,
  async run(input, ctx) {
    const isNarrowed = Boolean(input.InstanceIds?.length) || Boolean(input.Filters?.length);
    const { views, NextToken } = await describe(ctx, credits, input, {
      ids: input.InstanceIds,
      // As in EC2, a request that names no instance lists only the unlimited ones.
      where: ({ view }) => isNarrowed || view.CpuCredits === 'unlimited',
    });
    return { InstanceCreditSpecifications: views, NextToken };
  },
});

const modifyCredits = defineAction('ModifyInstanceCreditSpecification', {
  commands: ['updateVirtualMachine', 'listVirtualMachines'],
  accepts: ['InstanceCreditSpecifications.InstanceId'],
  recorded: { 'InstanceCreditSpecifications.CpuCredits': computeDifferences.cpuCredits },
  difference: computeDifferences.cpuCredits,
  async run({ InstanceCreditSpecifications }, ctx) {
    const wanted = new Map(
      InstanceCreditSpecifications.map((each) => [
        canonicalId(instances, required(each.InstanceId, 'InstanceId')),
        each.CpuCredits,
      ]),
    );
    const found = await findAll(ctx, instances, [...wanted.keys()]);
    return ctx.commit(async (tx) => {
      for (const instance of found) {
        const cpuCredits = wanted.get(instance.id);
        if (cpuCredits) await updateOptions(tx, instance, { cpuCredits });
      }
      return {
        SuccessfulInstanceCreditSpecifications: found.map(({ id }) => ({ InstanceId: id })),
        UnsuccessfulInstanceCreditSpecifications: [],
      };
    });
  },
});

export const creditActions = [describeCredits, modifyCredits];
