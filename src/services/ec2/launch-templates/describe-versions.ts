import type { LaunchTemplateVersion } from '@aws-sdk/client-ec2';
import { Ec2Error } from '../../../../mappings/errors/ec2-error.ts';
import { toResponseData, versionFilters } from '../../../../mappings/launch-templates.ts';
import { resolveImageId } from '../../../domain/catalog/index.ts';
import {
  findTemplate,
  noSuchVersion,
  numberOfVersion,
  templateRecords,
  versionId,
  versionNumber,
  versionRecords,
  type TemplateRecord,
  type VersionRecord,
} from '../../../domain/compute/index.ts';
import { images } from '../../../domain/storage/index.ts';
import { defineAction } from '../../../engine/action.ts';
import type { Context } from '../../../engine/context.ts';
import { LISTING } from '../../../engine/describe.ts';
import { compileFilters } from '../../../engine/filters.ts';
import { fromToken, newWalk, pageSize, toToken } from '../../../engine/page-tokens.ts';
import type { Resource } from '../../../engine/resource.ts';
import type { Input } from '../../../protocol/shapes.ts';

type Request = Input<'DescribeLaunchTemplateVersions'>;

interface Candidate {
  id: string;
  template: TemplateRecord;
}

const MAX_PAGE_SIZE = 200;
const MAX_PAGE_CHARACTERS = 4_000_000;
const LOADED_AT_ONCE = 20;

export const toTemplateVersion = (template: TemplateRecord, version: VersionRecord): LaunchTemplateVersion => ({
  LaunchTemplateId: template.id,
  LaunchTemplateName: template.name,
  VersionNumber: version.number,
  VersionDescription: version.description,
  CreateTime: version.createdAt,
  CreatedBy: version.createdBy,
  DefaultVersion: version.number === template.defaultVersion,
  LaunchTemplateData: toResponseData(version.data),
});

/** Shows the image that an SSM parameter stands for. A parameter that resolves to none shows as it was given. */
export async function withImageId(ctx: Context, view: LaunchTemplateVersion): Promise<LaunchTemplateVersion> {
  const { LaunchTemplateData: data } = view;
  if (!data?.ImageId) return view;
  try {
    return { ...view, LaunchTemplateData: { ...data, ImageId: await resolveImageId(ctx, images, data.ImageId) } };
  } catch (error) {
    if (error instanceof Ec2Error && error.code === 'SsmInvalidParameter') return view;
    throw error;
  }
}

/** The ids of the versions that are asked for. With no template named, `$Latest` and `$Default` mean those of all. */
async function candidatesOf(ctx: Context, input: Request): Promise<Candidate[]> {
  const { LaunchTemplateId, LaunchTemplateName, MinVersion, MaxVersion } = input;
  const versions = [...new Set(input.Versions)];
  const isAcrossAll =
    !LaunchTemplateId &&
    !LaunchTemplateName &&
    versions.length > 0 &&
    versions.every((version) => version.startsWith('$'));

  function inRange(template: TemplateRecord, numbers: number[]): Candidate[] {
    const least = MinVersion ? versionNumber(template, MinVersion) : 0;
    const most = MaxVersion ? versionNumber(template, MaxVersion) : Infinity;
    return [...new Set(numbers)]
      .filter((number) => number >= least && number <= most)
      .map((number) => ({ id: versionId(template.id, number), template }));
  }

  const asked = (template: TemplateRecord): number[] => versions.map((version) => versionNumber(template, version));
  if (isAcrossAll) return (await ctx.records.list(templateRecords)).flatMap((each) => inRange(each, asked(each)));
  const template = await findTemplate(ctx, input);
  const present = new Set((await ctx.records.ids(versionRecords, { parents: [template.id] })).map(numberOfVersion));
  const missing = asked(template).find((number) => !present.has(number));
  if (missing !== undefined) throw noSuchVersion(template, missing);
  return inRange(template, versions.length > 0 ? asked(template) : [...present]);
}

/** Loads versions a few at a time, so that a page costs no more memory than it shows. */
async function* loadVersions(ctx: Context, candidates: Candidate[]): AsyncGenerator<Resource<LaunchTemplateVersion>> {
  for (let start = 0; start < candidates.length; start += LOADED_AT_ONCE) {
    const templates = new Map(
      candidates.slice(start, start + LOADED_AT_ONCE).map(({ id, template }) => [id, template]),
    );
    for (const version of await ctx.records.list(versionRecords, { ids: [...templates.keys()] })) {
      const template = templates.get(version.id);
      if (template) yield { id: version.id, view: toTemplateVersion(template, version) };
    }
  }
}

export const describeTemplateVersions = defineAction('DescribeLaunchTemplateVersions', {
  commands: ['listVirtualMachines'],
  accepts: [
    ...LISTING,
    'LaunchTemplateId',
    'LaunchTemplateName',
    'Versions',
    'MinVersion',
    'MaxVersion',
    'IncludeManagedResources',
    'ResolveAlias',
  ],
  limits: `A page has ${MAX_PAGE_SIZE} versions at most.`,
  async run(input, ctx) {
    const matching = compileFilters(ctx, versionFilters, input.Filters ?? [], false);
    const size = Math.min(pageSize(input, 1), MAX_PAGE_SIZE);
    const scope = `${ctx.caller.owner}/template-versions`;
    const { walk, after } = fromToken(scope, input.NextToken) ?? { walk: newWalk(), after: '' };
    const candidates = await candidatesOf(ctx, input);
    const remaining = candidates.filter(({ id }) => id > after).sort((a, b) => (a.id < b.id ? -1 : 1));
    const page: Resource<LaunchTemplateVersion>[] = [];
    let characters = 0;
    let NextToken: string | undefined;
    for await (const version of loadVersions(ctx, remaining)) {
      if (input.ResolveAlias) version.view = await withImageId(ctx, version.view);
      if ((await matching([version])).length === 0) continue;
      if (page.length === size || characters > MAX_PAGE_CHARACTERS) {
        NextToken = toToken(scope, { walk, after: page.at(-1)?.id ?? after });
        break;
      }
      page.push(version);
      characters += JSON.stringify(version.view).length;
    }
    const position = new Map(candidates.map(({ id }, index) => [id, index]));
    // Pages are cut in the order of ids, and each is shown in the order asked for.
    page.sort((a, b) => (position.get(a.id) ?? 0) - (position.get(b.id) ?? 0));
    return { LaunchTemplateVersions: page.map(({ view }) => view), NextToken };
  },
});
