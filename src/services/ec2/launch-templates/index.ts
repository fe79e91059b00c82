import { userArn } from '../../../../mappings/account.ts';
import {
  addTemplate,
  findTemplate,
  findVersion,
  launchTemplates,
  removeTemplate,
  templateCreation,
  templateRecords,
  toLaunchTemplate,
} from '../../../domain/compute/index.ts';
import { combine, defineAction } from '../../../engine/action.ts';
import { describe, LISTING } from '../../../engine/describe.ts';
import { anyKind } from '../../../engine/resource.ts';
import { getLaunchTemplateData } from './from-instance.ts';
import { versionActions } from './versions.ts';

const createLaunchTemplate = defineAction('CreateLaunchTemplate', {
  commands: ['deployVirtualMachine'],
  accepts: ['LaunchTemplateName', 'VersionDescription', 'LaunchTemplateData'],
  tags: ['launch-template'],
  limits: 'Kept by the gateway. An option that CloudStack cannot honour is refused at launch.',
  run: ({ LaunchTemplateName: name, LaunchTemplateData, VersionDescription }, ctx) =>
    ctx.commit(async (tx) => {
      const template = await addTemplate(tx, name, {
        data: LaunchTemplateData,
        description: VersionDescription,
        createdBy: userArn(ctx.caller),
      });
      const Tags = await tx.tags.onCreate(launchTemplates, { id: template.id });
      return { LaunchTemplate: { ...toLaunchTemplate(template), Tags } };
    }),
});

const describeLaunchTemplates = defineAction('DescribeLaunchTemplates', {
  commands: ['listVirtualMachines'],
  accepts: [...LISTING, 'LaunchTemplateIds', 'LaunchTemplateNames', 'IncludeManagedResources'],
  async run(input, ctx) {
    const selection = { ids: input.LaunchTemplateIds, names: input.LaunchTemplateNames, leastPageSize: 1 };
    const { views, NextToken } = await describe(ctx, launchTemplates, input, selection);
    return { LaunchTemplates: views, NextToken };
  },
});

const modifyLaunchTemplate = defineAction('ModifyLaunchTemplate', {
  commands: ['deployVirtualMachine'],
  accepts: ['LaunchTemplateId', 'LaunchTemplateName', 'DefaultVersion'],
  run: (input, ctx) =>
    ctx.commit(async (tx) => {
      const template = await findTemplate(tx, input);
      const { number } = await findVersion(tx, template, input.DefaultVersion || '$Default');
      const changed = { ...template, defaultVersion: number };
      tx.records.put(templateRecords, changed);
      return { LaunchTemplate: toLaunchTemplate(changed) };
    }),
});

const deleteLaunchTemplate = defineAction('DeleteLaunchTemplate', {
  commands: ['deployVirtualMachine'],
  accepts: ['LaunchTemplateId', 'LaunchTemplateName'],
  run: (input, ctx) =>
    ctx.commit(async (tx) => {
      const template = await findTemplate(tx, input);
      await removeTemplate(tx, template.id);
      return { LaunchTemplate: toLaunchTemplate(template) };
    }),
});

export const launchTemplateActions = combine({
  actions: [
    createLaunchTemplate,
    describeLaunchTemplates,
    modifyLaunchTemplate,
    deleteLaunchTemplate,
    getLaunchTemplateData,
    ...versionActions,
  ],
  kinds: [anyKind(launchTemplates)],
  workflows: [templateCreation],
});
