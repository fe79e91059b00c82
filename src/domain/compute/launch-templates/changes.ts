import { z } from 'zod';
import { Ec2Error } from '../../../../mappings/errors/ec2-error.ts';
import { randomId } from '../../../../mappings/ids.ts';
import { checkQuota } from '../../../../mappings/quotas.ts';
import { checkStoredSize } from '../../../../mappings/stored-size.ts';
import { toUserData } from '../../../../mappings/user-data.ts';
import { checkTags } from '../../../engine/tags/validate.ts';
import type { Transaction } from '../../../engine/transaction.ts';
import type { Workflow } from '../../../engine/workers.ts';
import { templateRecords, versionId, versionRecords, type TemplateRecord, type VersionRecord } from './kind.ts';

type NewVersion = Pick<VersionRecord, 'data' | 'description' | 'createdBy'>;

const NAME = /^[\w().\-/]{3,128}$/;

/** As in EC2, whether the data can be launched is found out at launch. */
export function addVersion(
  tx: Transaction,
  template: TemplateRecord,
  { data, description, createdBy }: NewVersion,
): VersionRecord {
  toUserData(data.UserData);
  for (const { Tags = [] } of data.TagSpecifications ?? []) checkTags(Tags);
  checkStoredSize(data, 'LaunchTemplateData');
  checkStoredSize(description, 'VersionDescription');
  const number = template.versionsMade + 1;
  checkQuota(tx.settings.quotas, 'launchTemplateVersions', template.versionsMade);
  const version = {
    id: versionId(template.id, number),
    templateId: template.id,
    number,
    data,
    description: description || undefined,
    createdAt: new Date(),
    createdBy,
  };
  tx.records.put(versionRecords, version);
  tx.records.put(templateRecords, { ...template, latestVersion: number, versionsMade: number });
  return version;
}

export async function addTemplate(tx: Transaction, name: string, first: NewVersion): Promise<TemplateRecord> {
  if (!NAME.test(name)) {
    const rule = 'LaunchTemplateName must be 3 to 128 letters, digits or the characters ( ) . - / _';
    throw new Ec2Error('InvalidLaunchTemplateName.MalformedException', rule);
  }
  const present = await tx.records.list(templateRecords);
  if (present.some((each) => each.name === name)) {
    throw new Ec2Error('InvalidLaunchTemplateName.AlreadyExistsException', 'Launch template name already in use.');
  }
  checkQuota(tx.settings.quotas, 'launchTemplates', present.length);
  const template = {
    id: randomId('lt'),
    name,
    createdAt: new Date(),
    createdBy: first.createdBy,
    defaultVersion: 1,
    latestVersion: 1,
    versionsMade: 0,
  };
  addVersion(tx, template, first);
  return template;
}

export async function removeTemplate(tx: Transaction, id: string): Promise<void> {
  for (const each of await tx.records.ids(versionRecords, { parents: [id] })) tx.records.remove(versionRecords, each);
  tx.records.remove(templateRecords, id);
  tx.tags.forget(id);
}

/** Only stores of an earlier release hold these runs. The undo frees the name of a request that died. */
export const templateCreation: Workflow<{ id: string }> = {
  name: 'create-launch-template',
  schema: z.object({ id: z.string() }),
  undo: ({ state }, ctx) => ctx.transact((tx) => removeTemplate(tx, state.id)),
};
