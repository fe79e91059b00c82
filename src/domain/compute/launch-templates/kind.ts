import type { LaunchTemplate, RequestLaunchTemplateData } from '@aws-sdk/client-ec2';
import { Ec2Error, invalidCombination, missingParameter } from '../../../../mappings/errors/ec2-error.ts';
import { launchTemplateFilters } from '../../../../mappings/launch-templates.ts';
import type { Context } from '../../../engine/context.ts';
import { find, findNamed, type Resource, type ResourceKind } from '../../../engine/resource.ts';
import type { RecordKind } from '../../../store/records.ts';

export interface TemplateRecord {
  id: string;
  name: string;
  createdAt: Date;
  createdBy: string;
  defaultVersion: number;
  latestVersion: number;
  /** A number is never given out twice, even after its version is deleted. */
  versionsMade: number;
}

export interface VersionRecord {
  id: string;
  templateId: string;
  number: number;
  description?: string | undefined;
  createdAt: Date;
  createdBy: string;
  data: RequestLaunchTemplateData;
}

export interface Template extends Resource<LaunchTemplate> {
  record: TemplateRecord;
}

export interface TemplateReference {
  LaunchTemplateId?: string | undefined;
  LaunchTemplateName?: string | undefined;
}

export const templateRecords: RecordKind<TemplateRecord> = { name: 'launch-template' };

export const versionRecords: RecordKind<VersionRecord> = {
  name: 'launch-template-version',
  parent: ({ templateId }) => templateId,
};

/** Sorts newest first, which is EC2's order. */
export const versionId = (templateId: string, number: number): string => `${templateId}/${9_999_999 - number}`;

export const toLaunchTemplate = (record: TemplateRecord): LaunchTemplate => ({
  LaunchTemplateId: record.id,
  LaunchTemplateName: record.name,
  CreateTime: record.createdAt,
  CreatedBy: record.createdBy,
  DefaultVersionNumber: record.defaultVersion,
  LatestVersionNumber: record.latestVersion,
});

export const launchTemplates: ResourceKind<Template> = {
  type: 'launch-template',
  prefix: 'lt',
  noun: 'launch template ID',
  notFound: 'InvalidLaunchTemplateId.NotFound',
  malformed: 'InvalidLaunchTemplateId.Malformed',
  filters: launchTemplateFilters,
  named: {
    nameOf: ({ record }) => record.name,
    notFound: (name) =>
      new Ec2Error('InvalidLaunchTemplateName.NotFoundException', `The launch template '${name}' does not exist.`),
  },
  fetch: async ({ records }, { ids }) =>
    (await records.list(templateRecords, { ids })).map((record) => ({
      id: record.id,
      record,
      view: toLaunchTemplate(record),
    })),
};

export const withTemplateLock = <T>(ctx: Context, work: () => Promise<T>): Promise<T> =>
  ctx.lock('launch-templates', work);

export async function findTemplate(ctx: Context, reference: TemplateReference): Promise<TemplateRecord> {
  const { LaunchTemplateId: id, LaunchTemplateName: name } = reference;
  if (id && name) throw invalidCombination('Give LaunchTemplateId or LaunchTemplateName, not both.');
  const [template] = id
    ? [await find(ctx, launchTemplates, id)]
    : await findNamed(ctx, launchTemplates, name ? [name] : []);
  if (!template) throw missingParameter('LaunchTemplateId or LaunchTemplateName');
  return template.record;
}

export function versionNumber(template: TemplateRecord, version: string): number {
  if (version === '$Default') return template.defaultVersion;
  if (version === '$Latest') return template.latestVersion;
  if (/^\d{1,6}$/.test(version)) return Number(version);
  throw new Ec2Error('InvalidLaunchTemplateId.VersionNotFound', 'A version is a number, $Latest or $Default.');
}

export async function findVersion(ctx: Context, template: TemplateRecord, version: string): Promise<VersionRecord> {
  const found = await ctx.records.get(versionRecords, versionId(template.id, versionNumber(template, version)));
  if (found) return found;
  throw new Ec2Error(
    'InvalidLaunchTemplateId.VersionNotFound',
    `The launch template '${template.id}' has no version ${version}.`,
  );
}
