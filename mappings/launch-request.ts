import type { RunInstancesRequest } from '@aws-sdk/client-ec2';

/** What one instance is to be like. */
export type LaunchRequest = Omit<RunInstancesRequest, 'MinCount' | 'MaxCount' | 'LaunchTemplate' | 'DryRun'>;
