interface AbsentFeature {
  what: string;
  /** Matches `service:Action`. An action that the gateway offers is no part of it, whatever its name. */
  actions: RegExp;
  advice: string;
}

const ASK_OPERATOR = "Ask the cloud's operator.";
const NOTHING = 'CloudStack has nothing like it.';

/** What AWS has and the gateway lacks altogether. The first row that matches an action explains it. */
export const ABSENT_FEATURES: readonly AbsentFeature[] = [
  { what: 'Spot instances', actions: /^ec2:.*Spot/, advice: 'Launch on-demand instances.' },
  {
    what: 'Reserved and scheduled capacity',
    actions: /^ec2:.*(ReservedInstances|ScheduledInstance|Capacity(Reservation|Block|Manager))/,
    advice: 'Launch on-demand instances.',
  },
  { what: 'Dedicated hosts', actions: /^ec2:.*(Hosts|HostReservation|Mac[A-Z])/, advice: ASK_OPERATOR },
  { what: 'Transit gateways', actions: /^ec2:.*TransitGateway/, advice: 'Keep the subnets in one VPC.' },
  { what: 'VPC peering', actions: /^ec2:.*VpcPeering/, advice: 'Keep the subnets in one VPC.' },
  { what: 'VPC endpoints', actions: /^ec2:.*VpcEndpoint/, advice: 'Reach services through a NAT gateway.' },
  {
    what: 'IPAM and own address pools',
    actions: /^ec2:.*(Ipam|Byoip|Ipv[46]Pool|AddressTransfer)/,
    advice: "Give ranges yourself. Public addresses come from the cloud's pool.",
  },
  {
    what: 'Client VPN and Verified Access',
    actions: /^ec2:.*(ClientVpn|VerifiedAccess|InstanceConnect)/,
    advice: "Use a bastion host, or CloudStack's remote access VPN.",
  },
  {
    what: 'Flow logs, traffic mirroring and network analysis',
    actions: /^ec2:.*(FlowLogs|TrafficMirror|NetworkInsights|Reachability|AwsNetworkPerformance)/,
    advice: 'Capture traffic in the guest.',
  },
  {
    what: 'Outposts, Wavelength, route servers and secondary networks',
    actions: /^ec2:.*(LocalGateway|Coip|Outpost|ServiceLink|Carrier|RouteServer|VirtualEdge|Secondary|Trunk)/,
    advice: NOTHING,
  },
  { what: 'EC2-Classic', actions: /^ec2:.*(Classic|MoveAddressToVpc|MovingAddresses)/, advice: 'Use a VPC.' },
  {
    what: 'Import, export and bundling',
    actions: /^ec2:(.*(Import|Export|Conversion|Bundle|[sS]toreImage))/,
    advice: 'Register or download the template in CloudStack.',
  },
  {
    what: 'Fast launch and restore, snapshot tiers and locks, the recycle bin',
    actions: /^ec2:.*(Fast|SnapshotTier|[lL]ock(ed)?Snapshot|RecycleBin)/,
    advice: NOTHING,
  },
  {
    what: 'Snapshot sharing',
    actions: /^ec2:(Modify|Reset)SnapshotAttribute/,
    advice: 'Share an image, or download the snapshot in CloudStack.',
  },
  {
    what: 'Default encryption and KMS keys for volumes',
    actions: /^ec2:.*Ebs(Default|Encryption)/,
    advice: 'Set `Encrypted` on each volume.',
  },
  { what: 'FPGAs, Elastic GPUs and enclaves', actions: /^ec2:.*(Fpga|ElasticGpu|Enclave)/, advice: NOTHING },
  {
    what: 'IAM users, groups, access keys and identity providers',
    actions: /^iam:.*(User|Group|AccessKey|LoginProfile|MFA|Password|Credential|SSH|SigningCert|OpenID|SAML)/,
    advice: 'Make users and their keys in CloudStack.',
  },
  { what: 'The rest of IAM', actions: /^iam:/, advice: "Permissions are those of the caller's CloudStack role." },
  {
    what: "A group's load balancers and traffic sources",
    actions: /^autoscaling:.*(LoadBalancer|TrafficSource)/,
    advice: 'Run a proxy that finds the members by their tag aws:autoscaling:groupName.',
  },
  {
    what: 'Lifecycle hooks and notifications',
    actions: /^autoscaling:.*(Lifecycle|Notification)/,
    advice: 'Poll DescribeScalingActivities, and protect members from scale-in until they are drained.',
  },
  { what: 'Warm pools', actions: /^autoscaling:.*WarmPool/, advice: 'Keep spare members in service.' },
  { what: 'Standby', actions: /^autoscaling:.*Standby/, advice: 'Detach the instance, and attach it again.' },
  {
    what: 'The rest of Auto Scaling',
    actions: /^autoscaling:/,
    advice: 'Call SetDesiredCapacity, or track a CPU target.',
  },
  { what: 'Temporary credentials', actions: /^sts:/, advice: 'Use your CloudStack API key and secret directly.' },
  { what: 'The rest of Systems Manager', actions: /^ssm:/, advice: 'Only the public image parameters are served.' },
];

export const absentFeatureOf = (service: string, action: string): AbsentFeature | undefined =>
  ABSENT_FEATURES.find(({ actions }) => actions.test(`${service}:${action}`));
