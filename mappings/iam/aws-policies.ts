/**
 * The policies of AWS's that ListPolicies shows, and so a look-up by name finds: those that instances and the tools
 * around them commonly use. Any other can be attached and read by its ARN.
 */
export const LISTED_AWS_POLICIES = `AdministratorAccess AmazonDynamoDBFullAccess AmazonDynamoDBReadOnlyAccess
  AmazonEC2ContainerRegistryFullAccess AmazonEC2ContainerRegistryPowerUser AmazonEC2ContainerRegistryPullOnly
  AmazonEC2ContainerRegistryReadOnly AmazonEC2FullAccess AmazonEC2ReadOnlyAccess AmazonEKSClusterPolicy
  AmazonEKSWorkerNodePolicy AmazonEKS_CNI_Policy AmazonElasticFileSystemClientFullAccess
  AmazonElasticFileSystemClientReadWriteAccess AmazonRDSFullAccess AmazonRDSReadOnlyAccess AmazonRoute53FullAccess
  AmazonRoute53ReadOnlyAccess AmazonS3FullAccess AmazonS3ReadOnlyAccess AmazonSNSFullAccess AmazonSQSFullAccess
  AmazonSSMDirectoryServiceAccess AmazonSSMFullAccess AmazonSSMManagedEC2InstanceDefaultPolicy
  AmazonSSMManagedInstanceCore AmazonSSMPatchAssociation AmazonSSMReadOnlyAccess AmazonVPCFullAccess
  AmazonVPCReadOnlyAccess AutoScalingFullAccess AutoScalingReadOnlyAccess AWSXRayDaemonWriteAccess
  CloudWatchAgentAdminPolicy CloudWatchAgentServerPolicy CloudWatchFullAccess CloudWatchLogsFullAccess
  CloudWatchReadOnlyAccess EC2InstanceConnect EC2InstanceProfileForImageBuilder IAMFullAccess IAMReadOnlyAccess
  PowerUserAccess ReadOnlyAccess SecretsManagerReadWrite SecurityAudit job-function/ViewOnlyAccess
  service-role/AmazonEBSCSIDriverPolicy service-role/AmazonEC2ContainerServiceforEC2Role
  service-role/AmazonEC2RoleforAWSCodeDeploy service-role/AmazonEC2RoleforSSM
  service-role/AWSLambdaBasicExecutionRole`
  .split(/\s+/)
  .map((name) => `arn:aws:iam::aws:policy/${name}`);

export const AWS_POLICY_DESCRIPTION = "Stands for AWS's policy of this name, which grants nothing on CloudStack.";

/** The gateway has no copy of AWS's text. This is a valid policy that says what is true here: it allows no action. */
export const AWS_POLICY_DOCUMENT = JSON.stringify({
  Version: '2012-10-17',
  Id: 'GrantsNothingOnCloudStack',
  Statement: [{ Effect: 'Allow', NotAction: '*', Resource: '*' }],
});
