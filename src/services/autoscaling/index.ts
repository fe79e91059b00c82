import { scalingReconciler } from '../../domain/scaling/index.ts';
import { defineService } from '../../engine/service.ts';
import { describeScalingActivities } from './activities.ts';
import { scalingAttachmentActions } from './attachments.ts';
import { scalingGroupActions } from './groups.ts';
import { launchConfigurationActions } from './launch-configurations.ts';
import { scalingListings } from './listings.ts';
import { scalingMemberActions } from './members.ts';
import { scalingPolicyActions } from './policies.ts';
import { scalingProcessActions } from './processes.ts';
import { instanceRefreshActions } from './refreshes.ts';
import { scheduledActionActions } from './schedules.ts';
import { scalingTagActions } from './tags.ts';

export const autoScalingService = defineService(
  {
    name: 'autoscaling',
    title: 'Auto Scaling',
    protocol: 'awsQuery',
    version: '2011-01-01',
    namespace: 'http://autoscaling.amazonaws.com/doc/2011-01-01/',
    errors: { invalidToken: { code: 'InvalidNextToken', status: 400 } },
  },
  {
    actions: [
      ...scalingGroupActions,
      ...launchConfigurationActions,
      ...scalingMemberActions,
      ...scalingAttachmentActions,
      ...scalingTagActions,
      ...scalingProcessActions,
      ...scalingPolicyActions,
      ...scheduledActionActions,
      ...instanceRefreshActions,
      describeScalingActivities,
      ...scalingListings,
    ],
    reconcilers: [scalingReconciler],
  },
);
