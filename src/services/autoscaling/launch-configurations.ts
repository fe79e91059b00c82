import { randomUUID } from 'node:crypto';
import type { LaunchConfiguration } from '@aws-sdk/client-auto-scaling';
import { computeDifferences } from '../../../mappings/differences/compute.ts';
import { scalingDifferences } from '../../../mappings/differences/scaling.ts';
import { Ec2Error } from '../../../mappings/errors/ec2-error.ts';
import { checkQuota } from '../../../mappings/quotas.ts';
import { checkScalingName } from '../../../mappings/scaling/errors.ts';
import { scalingArn, type ArnScope } from '../../../mappings/scaling/names.ts';
import {
  checkLaunchSettings,
  findLaunchConfiguration,
  launchConfigurations,
  scalingGroups,
  type LaunchConfigurationRecord,
} from '../../domain/scaling/index.ts';
import { arnScopeOf, defineScalingAction, SCALING_READ, SCALING_WRITE, validated } from './action.ts';
import { namesOrAll, SCALING_PAGING, scalingPage } from './pages.ts';

const toConfigurationView = (
  { id, uuid, createdAt, settings }: LaunchConfigurationRecord,
  scope: ArnScope,
): LaunchConfiguration => ({
  KeyName: '',
  UserData: '',
  KernelId: '',
  RamdiskId: '',
  SecurityGroups: [],
  ClassicLinkVPCSecurityGroups: [],
  BlockDeviceMappings: [],
  InstanceMonitoring: { Enabled: true },
  EbsOptimized: false,
  ...settings,
  ImageId: settings.ImageId,
  InstanceType: settings.InstanceType,
  LaunchConfigurationName: id,
  LaunchConfigurationARN: scalingArn(scope, 'launchConfiguration', uuid, `launchConfigurationName/${id}`),
  CreatedTime: createdAt,
});

const createLaunchConfiguration = defineScalingAction('CreateLaunchConfiguration', {
  commands: SCALING_WRITE,
  limits: 'Its options are honoured, recorded or weaker as those of RunInstances are.',
  accepts: [
    'LaunchConfigurationName',
    'ImageId',
    'InstanceType',
    'KeyName',
    'SecurityGroups',
    'UserData',
    'BlockDeviceMappings',
    'AssociatePublicIpAddress',
    'IamInstanceProfile',
    'MetadataOptions',
    'InstanceMonitoring',
    'EbsOptimized',
  ],
  only: { PlacementTenancy: ['default'] },
  refused: {
    SpotPrice: scalingDifferences.spotCapacity,
    InstanceId: scalingDifferences.fromInstance,
    PlacementTenancy: computeDifferences.dedicatedHardware,
  },
  async run({ LaunchConfigurationName: name, ...settings }, ctx) {
    checkScalingName('LaunchConfigurationName', name);
    await validated(checkLaunchSettings(ctx, settings));
    return ctx.commit(async ({ records }) => {
      const names = await records.ids(launchConfigurations);
      if (names.includes(name))
        throw new Ec2Error('AlreadyExists', `A launch configuration with the name ${name} already exists.`);
      checkQuota(ctx.settings.quotas, 'launchConfigurations', names.length);
      records.put(launchConfigurations, { id: name, uuid: randomUUID(), createdAt: new Date(), settings });
      return {};
    });
  },
});

const describeLaunchConfigurations = defineScalingAction('DescribeLaunchConfigurations', {
  commands: SCALING_READ,
  accepts: [...SCALING_PAGING, 'LaunchConfigurationNames'],
  async run(input, ctx) {
    const names = await ctx.records.ids(launchConfigurations, { ids: namesOrAll(input.LaunchConfigurationNames) });
    const { items, NextToken } = scalingPage(ctx, input, names, (name) => name);
    const found = await ctx.records.list(launchConfigurations, { ids: items });
    return { LaunchConfigurations: found.map((record) => toConfigurationView(record, arnScopeOf(ctx))), NextToken };
  },
});

const deleteLaunchConfiguration = defineScalingAction('DeleteLaunchConfiguration', {
  commands: SCALING_WRITE,
  accepts: ['LaunchConfigurationName'],
  run: ({ LaunchConfigurationName: name }, ctx) =>
    ctx.commit(async (tx) => {
      await findLaunchConfiguration(tx, name);
      const user = (await tx.records.list(scalingGroups)).find(({ source }) => source.LaunchConfigurationName === name);
      if (user)
        throw new Ec2Error(
          'ResourceInUse',
          `Cannot delete launch configuration ${name} because it is attached to AutoScalingGroup ${user.id}`,
        );
      tx.records.remove(launchConfigurations, name);
      return {};
    }),
});

export const launchConfigurationActions = [
  createLaunchConfiguration,
  describeLaunchConfigurations,
  deleteLaunchConfiguration,
];
