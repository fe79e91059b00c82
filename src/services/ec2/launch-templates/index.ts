import { userArn } from '../../../../mappings/account.ts';
import { Ec2Error } from '../../../../mappings/errors/ec2-error.ts';
import { randomId } from '../../../../mappings/ids.ts';
import {
  findTemplate,
  findVersion,
  launchTemplates,
  templateRecords,
  toLaunchTemplate,
  versionRecords,
  withTemplateLock,
} from '../../../domain/compute/index.ts';
import { combine, defineAction } from '../../../engine/action.ts';
import type { Context } from '../../../engine/context.ts';
import { describe, LISTING } from '../../../engine/describe.ts';
import { remove } from '../../../engine/legacy.ts';
import { anyKind } from '../../../engine/resource.ts';
import type { Workflow } from '../../../engine/workers.ts';
import { getLaunchTemplateData } from './from-instance.ts';
import { addVersion, versionActions } from './versions.ts';

const NAME = /^[\w().\-/]{3,128}$/;
const MAX_TEMPLATES = 5000;

async function removeTemplate(ctx: Context, id: string): Promise<void> {
  const versions = await ctx.records.list(versionRecords, { parents: [id] });
  await ctx.records.write([remove(templateRecords, id), ...versions.map((each) => remove(versionRecords, each.id))]);
  await ctx.tags.forget(id);
}

/** Frees the name again if the request dies, so that its retry is not told of a duplicate. */
const creation: Workflow<{ id: string }> = {
  name: 'create-launch-template',
  undo: ({ state }, ctx) => withTemplateLock(ctx, () => removeTemplate(ctx, state.id)),
};

const createLaunchTemplate = defineAction('CreateLaunchTemplate', {
  commands: ['deployVirtualMachine'],
  accepts: ['LaunchTemplateName', 'VersionDescription', 'LaunchTemplateData'],
  tags: ['launch-template'],
  limits: 'Kept by the gateway. An option that CloudStack cannot honour is refused at launch.',
  run: ({ LaunchTemplateName: name, LaunchTemplateData, VersionDescription }, ctx) =>
    withTemplateLock(ctx, async () => {
      if (!NAME.test(name)) {
        const rule = 'LaunchTemplateName must be 3 to 128 letters, digits or the characters ( ) . - / _';
        throw new Ec2Error('InvalidLaunchTemplateName.MalformedException', rule);
      }
      const present = await ctx.records.list(templateRecords);
      if (present.some((each) => each.name === name)) {
        throw new Ec2Error('InvalidLaunchTemplateName.AlreadyExistsException', 'Launch template name already in use.');
      }
      if (present.length >= MAX_TEMPLATES) {
        throw new Ec2Error('LaunchTemplateLimitExceeded', `An account may have ${MAX_TEMPLATES} templates.`);
      }
      const id = randomId('lt');
      const template = {
        ...{ id, name, createdAt: new Date(), createdBy: userArn(ctx.caller) },
        ...{ defaultVersion: 1, latestVersion: 1, versionsMade: 0 },
      };
      await ctx.workflows.begin(creation, { state: { id } });
      const Tags = await ctx.tags.onCreate(launchTemplates, { id });
      await addVersion(ctx, template, LaunchTemplateData, VersionDescription);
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
    withTemplateLock(ctx, async () => {
      const template = await findTemplate(ctx, input);
      const { number } = await findVersion(ctx, template, input.DefaultVersion || '$Default');
      const changed = { ...template, defaultVersion: number };
      await ctx.records.put(templateRecords, changed);
      return { LaunchTemplate: toLaunchTemplate(changed) };
    }),
});

const deleteLaunchTemplate = defineAction('DeleteLaunchTemplate', {
  commands: ['deployVirtualMachine'],
  accepts: ['LaunchTemplateId', 'LaunchTemplateName'],
  run: (input, ctx) =>
    withTemplateLock(ctx, async () => {
      const template = await findTemplate(ctx, input);
      await removeTemplate(ctx, template.id);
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
  workflows: [creation],
});
