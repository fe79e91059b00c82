import type { LaunchTemplate, RequestLaunchTemplateData } from '@aws-sdk/client-ec2';
import { z } from 'zod';
import { Ec2Error, invalidCombination, required } from '../../../../mappings/errors/ec2-error.ts';
import { launchTemplateFilters } from '../../../../mappings/launch-templates.ts';
import { storedObject } from '../../../common/stored-json.ts';
import { canonicalId, notFound, type Resource, type ResourceKind } from '../../../engine/resource.ts';
import type { RecordKind, Records } from '../../../store/records.ts';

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

export const templateRecords: RecordKind<TemplateRecord> = {
  name: 'launch-template',
  schema: z.object({
    id: z.string(),
    name: z.string(),
    createdAt: z.date(),
    createdBy: z.string(),
    defaultVersion: z.number(),
    latestVersion: z.number(),
    versionsMade: z.number(),
  }),
};

export const versionRecords: RecordKind<VersionRecord> = {
  name: 'launch-template-version',
  schema: z.object({
    id: z.string(),
    templateId: z.string(),
    number: z.number(),
    description: z.string().optional(),
    createdAt: z.date(),
    createdBy: z.string(),
    data: storedObject<RequestLaunchTemplateData>(),
  }),
  parent: ({ templateId }) => templateId,
};

/** Sorts newest first, which is EC2's order. */
export const versionId = (templateId: string, number: number): string => `${templateId}/${9_999_999 - number}`;

export const numberOfVersion = (id: string): number => 9_999_999 - Number(id.slice(id.indexOf('/') + 1));

const noSuchName = (name: string): Ec2Error =>
  new Ec2Error(
    'InvalidLaunchTemplateName.NotFoundException',
    `The specified launch template, with template name ${name}, does not exist.`,
  );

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
    notFound: noSuchName,
  },
  fetch: async ({ records }, { ids }) =>
    (await records.list(templateRecords, { ids })).map((record) => ({
      id: record.id,
      record,
      view: toLaunchTemplate(record),
    })),
};

/** From a context or a transaction. */
interface Reader {
  records: Records;
}

export async function findTemplate({ records }: Reader, reference: TemplateReference): Promise<TemplateRecord> {
  const { LaunchTemplateId: id, LaunchTemplateName: name } = reference;
  if (id && name) throw invalidCombination('Give LaunchTemplateId or LaunchTemplateName, not both.');
  if (id) {
    const template = await records.get(templateRecords, canonicalId(launchTemplates, id));
    if (!template) throw notFound(launchTemplates, id);
    return template;
  }
  const wanted = required(name, 'LaunchTemplateId or LaunchTemplateName');
  const template = (await records.list(templateRecords)).find((each) => each.name === wanted);
  if (!template) throw noSuchName(wanted);
  return template;
}

export function versionNumber(template: TemplateRecord, version: string): number {
  if (version === '$Default') return template.defaultVersion;
  if (version === '$Latest') return template.latestVersion;
  if (/^\d{1,6}$/.test(version)) return Number(version);
  throw new Ec2Error('InvalidLaunchTemplateId.VersionNotFound', 'A version is a number, $Latest or $Default.');
}

export const noSuchVersion = ({ id }: TemplateRecord, version: string | number): Ec2Error =>
  new Ec2Error(
    'InvalidLaunchTemplateId.VersionNotFound',
    `Could not find launch template version ${version} for template ${id}.`,
  );

export async function findVersion(
  { records }: Reader,
  template: TemplateRecord,
  version: string,
): Promise<VersionRecord> {
  const found = await records.get(versionRecords, versionId(template.id, versionNumber(template, version)));
  if (found) return found;
  throw noSuchVersion(template, version);
}
