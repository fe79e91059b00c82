import { defineService } from '../../engine/service.ts';

export const autoScalingService = defineService({
  name: 'autoscaling',
  title: 'Auto Scaling',
  protocol: 'awsQuery',
  version: '2011-01-01',
  namespace: 'http://autoscaling.amazonaws.com/doc/2011-01-01/',
  errors: { invalidToken: { code: 'InvalidNextToken', status: 400 } },
});
