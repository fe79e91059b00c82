import { answered } from './cases.ts';

export function accountRequests(theirs) {
  const tagged = ['instance', 'volume', 'snapshot', 'image', 'vpc', 'group', 'address', 'keyId', 'template'].map(
    (name) => ({
      Resources: [theirs[name]],
      Tags: [{ Key: 'owner' }],
    }),
  );

  return {
    DescribeRegions: answered(),
    DescribeAvailabilityZones: answered(),
    DescribeAccountAttributes: answered(),
    DescribeIdFormat: answered(),
    DescribeIdentityIdFormat: answered({ PrincipalArn: 'arn:aws:iam::123456789012:root' }),
    DescribeAggregateIdFormat: answered(),
    GetEbsEncryptionByDefault: answered(),
    GetSerialConsoleAccessStatus: answered(),
    GetInstanceMetadataDefaults: answered(),

    CreateTags: tagged,
    DeleteTags: tagged,
    DescribeTags: answered({ Filters: [{ Name: 'resource-id', Values: [theirs.instance, theirs.vpc] }] }),
  };
}
