import type { InstanceCreditSpecification } from '@aws-sdk/client-ec2';
import { Ec2Error, required, unsupported } from '../../../../mappings/errors/ec2-error.ts';
import { METADATA_OPTIONS } from '../../../../mappings/instance-options.ts';
import { instances } from '../../../domain/compute/index.ts';
import { defineAction } from '../../../engine/action.ts';
import { describe, describeItems, LISTING } from '../../../engine/describe.ts';
import { find, findAll } from '../../../engine/resource.ts';
import { instancesAs } from './describe.ts';

// CloudStack has nothing behind these actions. Each answers what is true of an instance, and refuses to change it.

const describeCredits = defineAction('DescribeInstanceCreditSpecifications', {
  commands: ['listVirtualMachines'],
  accepts: [...LISTING, 'InstanceIds'],
  standIn: 'fixed',
  limits: 'Always `unlimited`: CloudStack has no CPU credits to run out of.',
  async run(input, ctx) {
    const credits = instancesAs<InstanceCreditSpecification>({ 'instance-id': 'InstanceId' }, ({ id }) => ({
      InstanceId: id,
      CpuCredits: 'unlimited',
    }));
    const { views, NextToken } = await describe(ctx, credits, input, { ids: input.InstanceIds });
    return { InstanceCreditSpecifications: views, NextToken };
  },
});

const modifyCredits = defineAction('ModifyInstanceCreditSpecification', {
  commands: ['updateVirtualMachine', 'listVirtualMachines'],
  accepts: ['InstanceCreditSpecifications.InstanceId'],
  only: { 'InstanceCreditSpecifications.CpuCredits': ['unlimited'] },
  standIn: 'refuses',
  limits: 'Takes only `unlimited`.',
  async run({ InstanceCreditSpecifications }, ctx) {
    const ids = InstanceCreditSpecifications.map(({ InstanceId }) => required(InstanceId, 'InstanceId'));
    const found = await findAll(ctx, instances, ids);
    return {
      SuccessfulInstanceCreditSpecifications: found.map(({ id }) => ({ InstanceId: id })),
      UnsuccessfulInstanceCreditSpecifications: [],
    };
  },
});

const monitorInstances = defineAction('MonitorInstances', {
  commands: ['updateVirtualMachine', 'listVirtualMachines'],
  accepts: ['InstanceIds'],
  standIn: 'refuses',
  limits: 'There is no CloudWatch to report to.',
  async run({ InstanceIds }, ctx) {
    await findAll(ctx, instances, InstanceIds);
    throw unsupported('CloudStack has no detailed monitoring. Leave Monitoring disabled.');
  },
});

const unmonitorInstances = defineAction('UnmonitorInstances', {
  commands: ['updateVirtualMachine', 'listVirtualMachines'],
  accepts: ['InstanceIds'],
  standIn: 'fixed',
  limits: 'Detailed monitoring is always off.',
  async run({ InstanceIds }, ctx) {
    const found = await findAll(ctx, instances, InstanceIds);
    return { InstanceMonitorings: found.map(({ id, view }) => ({ InstanceId: id, Monitoring: view.Monitoring })) };
  },
});

const modifyMetadataOptions = defineAction('ModifyInstanceMetadataOptions', {
  commands: ['updateVirtualMachine', 'listVirtualMachines'],
  accepts: ['InstanceId'],
  only: {
    HttpEndpoint: [METADATA_OPTIONS.HttpEndpoint],
    HttpTokens: [METADATA_OPTIONS.HttpTokens],
    HttpPutResponseHopLimit: [METADATA_OPTIONS.HttpPutResponseHopLimit],
    HttpProtocolIpv6: [METADATA_OPTIONS.HttpProtocolIpv6],
    InstanceMetadataTags: [METADATA_OPTIONS.InstanceMetadataTags],
  },
  standIn: 'refuses',
  limits: "CloudStack's metadata service is always on, and has no session tokens.",
  async run({ InstanceId }, ctx) {
    const { id, view } = await find(ctx, instances, InstanceId);
    return { InstanceId: id, InstanceMetadataOptions: view.MetadataOptions };
  },
});

const getConsoleOutput = defineAction('GetConsoleOutput', {
  commands: ['listVirtualMachines'],
  accepts: ['InstanceId', 'Latest'],
  standIn: 'fixed',
  limits: 'Always empty: CloudStack keeps no console log.',
  async run({ InstanceId }, ctx) {
    return { InstanceId: (await find(ctx, instances, InstanceId)).id, Timestamp: new Date(), Output: '' };
  },
});

const describeProfileAssociations = defineAction('DescribeIamInstanceProfileAssociations', {
  commands: ['listVirtualMachines'],
  accepts: [...LISTING, 'AssociationIds'],
  standIn: 'fixed',
  limits: 'Always empty: there is no IAM.',
  async run(input, ctx) {
    const [id] = input.AssociationIds ?? [];
    if (id) throw new Ec2Error('InvalidAssociationID.NotFound', `The association ID '${id}' does not exist`);
    const filters = { 'instance-id': () => undefined, state: () => undefined };
    const { views } = await describeItems(ctx, { name: 'profiles', filters, items: () => [] }, input);
    return { IamInstanceProfileAssociations: views };
  },
});

export const fixedOptionActions = [
  describeCredits,
  modifyCredits,
  monitorInstances,
  unmonitorInstances,
  modifyMetadataOptions,
  getConsoleOutput,
  describeProfileAssociations,
];
