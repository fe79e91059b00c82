import type { RequestLaunchTemplateData } from '@aws-sdk/client-ec2';
import { userArn } from '../../../../mappings/account.ts';
import { missingParameter } from '../../../../mappings/errors/ec2-error.ts';
import { inherit } from '../../../../mappings/launch-templates.ts';
import {
  addVersion,
  findTemplate,
  findVersion,
  numberOfVersion,
  templateRecords,
  versionId,
  versionNumber,
  versionRecords,
} from '../../../domain/compute/index.ts';
import { defineAction } from '../../../engine/action.ts';
import { describeTemplateVersions, toTemplateVersion, withImageId } from './describe-versions.ts';

const createVersion = defineAction('CreateLaunchTemplateVersion', {
  commands: ['deployVirtualMachine'],
  accepts: [
    'LaunchTemplateId',
    'LaunchTemplateName',
    'SourceVersion',
    'VersionDescription',
    'LaunchTemplateData',
    'ResolveAlias',
  ],
  async run(input, ctx) {
    const { SourceVersion, VersionDescription: description } = input;
    // Empty data leaves nothing on the wire.
    const given = input.LaunchTemplateData as RequestLaunchTemplateData | undefined;
    if (!given && !SourceVersion) throw missingParameter('LaunchTemplateData');
    const made = await ctx.commit(async (tx) => {
      const template = await findTemplate(tx, input);
      const source = SourceVersion ? await findVersion(tx, template, SourceVersion) : undefined;
      const data = inherit(source?.data ?? {}, given ?? {});
      const version = addVersion(tx, template, { data, description, createdBy: userArn(ctx.caller) });
      return { LaunchTemplateVersion: toTemplateVersion(template, version) };
    });
    return input.ResolveAlias ? { LaunchTemplateVersion: await withImageId(ctx, made.LaunchTemplateVersion) } : made;
  },
});

const NO_SUCH_VERSION = { Code: 'launchTemplateVersionDoesNotExist', Message: 'The version does not exist.' } as const;
const IS_DEFAULT = { Code: 'unexpectedError', Message: 'The default version cannot be deleted.' } as const;

const deleteVersions = defineAction('DeleteLaunchTemplateVersions', {
  commands: ['deployVirtualMachine'],
  accepts: ['LaunchTemplateId', 'LaunchTemplateName', 'Versions'],
  run: (input, ctx) =>
    ctx.commit(async (tx) => {
      const template = await findTemplate(tx, input);
      const asked = [...new Set(input.Versions.map((version) => versionNumber(template, version)))];
      const present = (await tx.records.ids(versionRecords, { parents: [template.id] })).map(numberOfVersion);
      const existing = new Set(present);
      const doomed = new Set(asked.filter((number) => existing.has(number) && number !== template.defaultVersion));
      const latestVersion = Math.max(...present.filter((number) => !doomed.has(number)));
      for (const number of doomed) tx.records.remove(versionRecords, versionId(template.id, number));
      tx.records.put(templateRecords, { ...template, latestVersion });
      const names = { LaunchTemplateId: template.id, LaunchTemplateName: template.name };
      return {
        SuccessfullyDeletedLaunchTemplateVersions: [...doomed].map((VersionNumber) => ({ ...names, VersionNumber })),
        UnsuccessfullyDeletedLaunchTemplateVersions: asked
          .filter((number) => !doomed.has(number))
          .map((VersionNumber) => ({
            ...names,
            VersionNumber,
            ResponseError: existing.has(VersionNumber) ? IS_DEFAULT : NO_SUCH_VERSION,
          })),
      };
    }),
});

export const versionActions = [createVersion, describeTemplateVersions, deleteVersions];
