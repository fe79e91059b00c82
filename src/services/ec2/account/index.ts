import { userArn } from '../../../../mappings/account.ts';
import { combine, defineAction } from '../../../engine/action.ts';
import { describeAccountAttributes } from './attributes.ts';
import { defaultActions } from './defaults.ts';
import { describeAvailabilityZones, describeRegions } from './places.ts';

const getCallerIdentity = defineAction('GetCallerIdentity', {
  commands: ['listUsers'],
  limits: "STS's action, served on the same URL. `UserId` is the CloudStack user's UUID.",
  run: (_input, { caller }) =>
    Promise.resolve({ Account: caller.accountId, Arn: userArn(caller), UserId: caller.userId }),
});

export const account = combine({
  actions: [
    getCallerIdentity,
    describeRegions,
    describeAvailabilityZones,
    describeAccountAttributes,
    ...defaultActions,
  ],
});
