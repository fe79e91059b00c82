import { combine } from '../engine/action.ts';
import type { Service } from '../engine/service.ts';
import { autoScalingService } from './autoscaling/index.ts';
import { ec2Service } from './ec2/index.ts';
import { iamService } from './iam/index.ts';
import { ssmService } from './ssm/index.ts';
import { stsService } from './sts/index.ts';

/** The dispatch table: every AWS service that the gateway speaks. */
export const services: readonly Service[] = [ec2Service, stsService, iamService, ssmService, autoScalingService];

/** All that the engine has to know of, whichever service brings it. */
export const catalogue = combine(...services);
