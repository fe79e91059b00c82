import { defineService } from '../../engine/service.ts';
import { parameterActions } from './parameters.ts';

export const ssmService = defineService(
  {
    name: 'ssm',
    title: 'SSM',
    protocol: 'awsJson',
    version: '2014-11-06',
    namespace: 'AmazonSSM',
    errors: {
      internal: { code: 'InternalServerError', status: 500 },
      invalidToken: { code: 'InvalidNextToken', status: 400 },
    },
  },
  parameterActions,
);
