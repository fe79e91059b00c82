import { defineService } from '../../engine/service.ts';

export const iamService = defineService({
  name: 'iam',
  title: 'IAM',
  protocol: 'awsQuery',
  version: '2010-05-08',
  namespace: 'https://iam.amazonaws.com/doc/2010-05-08/',
  errors: { internal: { code: 'ServiceFailure', status: 500 } },
});
