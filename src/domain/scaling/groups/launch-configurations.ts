import { z } from 'zod';
import { required } from '../../../../mappings/errors/ec2-error.ts';
import { isWellFormed } from '../../../../mappings/ids.ts';
import { toMetadataOptions } from '../../../../mappings/instance-options.ts';
import { validationError } from '../../../../mappings/scaling/errors.ts';
import { configurationToLaunch, type LaunchSettings } from '../../../../mappings/scaling/launches.ts';
import { toUserData } from '../../../../mappings/user-data.ts';
import { storedObject } from '../../../common/stored-json.ts';
import type { Context } from '../../../engine/context.ts';
import { checkParameters } from '../../../engine/honoured.ts';
import { findAll, findNamed } from '../../../engine/resource.ts';
import type { RecordKind, Records } from '../../../store/records.ts';
import { findInstanceProfile, loadTypeCatalog, requireType } from '../../catalog/index.ts';
import { keyPairs, launchParameters } from '../../compute/index.ts';
import { securityGroups } from '../../network/index.ts';
import { findLaunchImage } from '../../storage/index.ts';

const configurationSchema = z.object({
  /** Its name. */
  id: z.string(),
  uuid: z.string(),
  createdAt: z.date(),
  settings: storedObject<LaunchSettings>(),
});

export type LaunchConfigurationRecord = z.infer<typeof configurationSchema>;

export const launchConfigurations: RecordKind<LaunchConfigurationRecord> = {
  name: 'launch-configuration',
  schema: configurationSchema,
};

export async function findLaunchConfiguration(
  { records }: { records: Records },
  name: string,
): Promise<LaunchConfigurationRecord> {
  const configuration = await records.get(launchConfigurations, name);
  if (!configuration) throw validationError(`Launch configuration name not found - ${name}`);
  return configuration;
}

/** All that can be checked before it is known where its instances will go. */
export async function checkLaunchSettings(ctx: Context, settings: LaunchSettings): Promise<void> {
  const { SecurityGroups = [], KeyName, IamInstanceProfile: profile } = settings;
  const request = configurationToLaunch(settings);
  checkParameters(ctx, request, launchParameters);
  toUserData(request.UserData);
  toMetadataOptions(request.MetadataOptions);
  requireType(await loadTypeCatalog(ctx), required(settings.InstanceType, 'InstanceType'));
  await Promise.all([
    findLaunchImage(ctx, required(settings.ImageId, 'ImageId')),
    findNamed(ctx, keyPairs, KeyName ? [KeyName] : []),
    findAll(
      ctx,
      securityGroups,
      SecurityGroups.filter((group) => isWellFormed('sg', group)),
    ),
    profile && findInstanceProfile(ctx, request.IamInstanceProfile ?? {}),
  ]);
}
