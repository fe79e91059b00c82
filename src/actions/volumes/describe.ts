import { defineAction } from '../../engine/action.ts';
import { describe, LISTING } from '../../engine/describe.ts';
import { volumes } from './kind.ts';

export const describeVolumes = defineAction('DescribeVolumes', {
  commands: ['listVolumes'],
  accepts: [...LISTING, 'VolumeIds'],
  async run(input, ctx) {
    const { views, NextToken } = await describe(ctx, volumes, input, {
      ids: input.VolumeIds,
      idsExcludePaging: 'VolumeIds',
    });
    return { Volumes: views, NextToken };
  },
});
