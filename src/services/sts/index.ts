import { userArn } from '../../../mappings/account.ts';
import { actionsOf } from '../../engine/action.ts';
import { defineService } from '../../engine/service.ts';

const defineStsAction = actionsOf('sts');

const getCallerIdentity = defineStsAction('GetCallerIdentity', {
  commands: ['listUsers'],
  limits: "`UserId` is the CloudStack user's UUID.",
  run: (_input, { caller }) =>
    Promise.resolve({ Account: caller.accountId, Arn: userArn(caller), UserId: caller.userId }),
});

export const stsService = defineService(
  {
    name: 'sts',
    title: 'STS',
    protocol: 'awsQuery',
    version: '2011-06-15',
    namespace: 'https://sts.amazonaws.com/doc/2011-06-15/',
  },
  { actions: [getCallerIdentity] },
);
