import type { LaunchTemplateVersion, RequestLaunchTemplateData } from '@aws-sdk/client-ec2';
import { userArn } from '../../../../mappings/account.ts';
import { Ec2Error, invalidValue } from '../../../../mappings/errors/ec2-error.ts';
import { toUserData } from '../../../../mappings/instances.ts';
import { inherit, toResponseData, versionFilters } from '../../../../mappings/launch-templates.ts';
import {
  findTemplate,
  findVersion,
  templateRecords,
  versionId,
  versionNumber,
  versionRecords,
  withTemplateLock,
  type TemplateRecord,
  type VersionRecord,
} from '../../../domain/compute/index.ts';
import { defineAction } from '../../../engine/action.ts';
import type { Context } from '../../../engine/context.ts';
import { describeItems, LISTING } from '../../../engine/describe.ts';
import { put, remove } from '../../../engine/legacy.ts';
import type { Resource } from '../../../engine/resource.ts';
import { checkTags } from '../../../engine/tags/validate.ts';
import type { Input } from '../../../protocol/shapes.ts';

const MAX_VERSIONS = 10_000;
const MAX_DESCRIPTION_LENGTH = 255;

const toVersion = (template: TemplateRecord, version: VersionRecord): LaunchTemplateVersion => ({
  LaunchTemplateId: template.id,
  LaunchTemplateName: template.name,
  VersionNumber: version.number,
  VersionDescription: version.description,
  CreateTime: version.createdAt,
  CreatedBy: version.createdBy,
  DefaultVersion: version.number === template.defaultVersion,
  LaunchTemplateData: toResponseData(version.data),
});

/** As in EC2, whether the data can be launched is found out at launch. Stores the template too. */
export async function addVersion(
  ctx: Context,
  template: TemplateRecord,
  data: RequestLaunchTemplateData,
  description = '',
): Promise<VersionRecord> {
  toUserData(data.UserData);
  for (const { Tags = [] } of data.TagSpecifications ?? []) checkTags(Tags);
  if (description.length > MAX_DESCRIPTION_LENGTH) {
    throw invalidValue('VersionDescription', `${description.slice(0, 20)}...`, 'It may have 255 characters at most.');
  }
  const number = template.versionsMade + 1;
  if (number > MAX_VERSIONS) {
    throw new Ec2Error('VersionLimitExceeded', `A launch template may have ${MAX_VERSIONS} versions at most.`);
  }
  const version = {
    ...{ id: versionId(template.id, number), templateId: template.id, number, data },
    ...{ description: description || undefined, createdAt: new Date(), createdBy: userArn(ctx.caller) },
  };
  await ctx.records.write([
    put(versionRecords, version),
    put(templateRecords, { ...template, latestVersion: number, versionsMade: number }),
  ]);
  return version;
}

const createVersion = defineAction('CreateLaunchTemplateVersion', {
  commands: ['deployVirtualMachine'],
  accepts: ['LaunchTemplateId', 'LaunchTemplateName', 'SourceVersion', 'VersionDescription', 'LaunchTemplateData'],
  run: (input, ctx) =>
    withTemplateLock(ctx, async () => {
      const template = await findTemplate(ctx, input);
      const source = input.SourceVersion ? await findVersion(ctx, template, input.SourceVersion) : undefined;
      const data = inherit(source?.data ?? {}, input.LaunchTemplateData);
      const version = await addVersion(ctx, template, data, input.VersionDescription);
      return { LaunchTemplateVersion: toVersion(template, version) };
    }),
});

/** With no template named, `$Latest` and `$Default` are looked up in all of them. */
async function templatesAskedFor(
  ctx: Context,
  input: Input<'DescribeLaunchTemplateVersions'>,
): Promise<TemplateRecord[]> {
  const { LaunchTemplateId, LaunchTemplateName, Versions = [] } = input;
  const isAcrossAll = Versions.length > 0 && Versions.every((version) => version.startsWith('$'));
  if (isAcrossAll && !LaunchTemplateId && !LaunchTemplateName) return ctx.records.list(templateRecords);
  return [await findTemplate(ctx, input)];
}

async function listVersions(
  ctx: Context,
  input: Input<'DescribeLaunchTemplateVersions'>,
): Promise<Resource<LaunchTemplateVersion>[]> {
  const { Versions = [], MinVersion, MaxVersion } = input;
  const items = [];
  for (const template of await templatesAskedFor(ctx, input)) {
    const least = MinVersion ? versionNumber(template, MinVersion) : 0;
    const most = MaxVersion ? versionNumber(template, MaxVersion) : Infinity;
    const versions = await (Versions.length > 0
      ? Promise.all([...new Set(Versions)].map((version) => findVersion(ctx, template, version)))
      : ctx.records.list(versionRecords, { parents: [template.id] }));
    for (const version of new Map(versions.map((each) => [each.id, each])).values()) {
      if (version.number < least || version.number > most) continue;
      items.push({ id: version.id, view: toVersion(template, version) });
    }
  }
  return items;
}

const describeVersions = defineAction('DescribeLaunchTemplateVersions', {
  commands: ['listVirtualMachines'],
  accepts: [
    ...LISTING,
    ...(['LaunchTemplateId', 'LaunchTemplateName', 'Versions', 'MinVersion', 'MaxVersion'] as const),
    'IncludeManagedResources',
  ],
  async run(input, ctx) {
    const items = () => listVersions(ctx, input);
    const list = { name: 'template-versions', filters: versionFilters, items, leastPageSize: 1 };
    const { views, NextToken } = await describeItems(ctx, list, input);
    return { LaunchTemplateVersions: views, NextToken };
  },
});

const NO_SUCH_VERSION = { Code: 'launchTemplateVersionDoesNotExist', Message: 'The version does not exist.' } as const;
const IS_DEFAULT = { Code: 'unexpectedError', Message: 'The default version cannot be deleted.' } as const;

const deleteVersions = defineAction('DeleteLaunchTemplateVersions', {
  commands: ['deployVirtualMachine'],
  accepts: ['LaunchTemplateId', 'LaunchTemplateName', 'Versions'],
  run: (input, ctx) =>
    withTemplateLock(ctx, async () => {
      const template = await findTemplate(ctx, input);
      const asked = [...new Set(input.Versions.map((version) => versionNumber(template, version)))];
      const present = (await ctx.records.list(versionRecords, { parents: [template.id] })).map(({ number }) => number);
      const doomed = asked.filter((number) => present.includes(number) && number !== template.defaultVersion);
      const latestVersion = Math.max(...present.filter((number) => !doomed.includes(number)));
      await ctx.records.write([
        ...doomed.map((number) => remove(versionRecords, versionId(template.id, number))),
        put(templateRecords, { ...template, latestVersion }),
      ]);
      const names = { LaunchTemplateId: template.id, LaunchTemplateName: template.name };
      return {
        SuccessfullyDeletedLaunchTemplateVersions: doomed.map((VersionNumber) => ({ ...names, VersionNumber })),
        UnsuccessfullyDeletedLaunchTemplateVersions: asked
          .filter((number) => !doomed.includes(number))
          .map((VersionNumber) => ({
            ...{ ...names, VersionNumber },
            ResponseError: present.includes(VersionNumber) ? IS_DEFAULT : NO_SUCH_VERSION,
          })),
      };
    }),
});

export const versionActions = [createVersion, describeVersions, deleteVersions];
