import { defineService } from '../../engine/service.ts';
import { policyAttachmentActions } from './attachments.ts';
import { inlinePolicyActions } from './inline-policies.ts';
import { instanceProfileActions } from './instance-profiles.ts';
import { policyActions } from './policies.ts';
import { policyVersionActions } from './policy-versions.ts';
import { roleActions } from './roles.ts';
import { iamTagActions } from './tags.ts';

export const iamService = defineService(
  {
    name: 'iam',
    title: 'IAM',
    protocol: 'awsQuery',
    version: '2010-05-08',
    namespace: 'https://iam.amazonaws.com/doc/2010-05-08/',
    errors: { internal: { code: 'ServiceFailure', status: 500 } },
  },
  {
    actions: [
      ...roleActions,
      ...inlinePolicyActions,
      ...policyActions,
      ...policyVersionActions,
      ...policyAttachmentActions,
      ...instanceProfileActions,
      ...iamTagActions,
    ],
  },
);
