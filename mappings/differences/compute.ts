import { recorded, refused, weaker, type Difference } from './difference.ts';

const NOTHING = 'Nothing is needed.';

export const computeDifferences = {
  monitoring: recorded({
    what: 'Detailed monitoring',
    effect: 'There is no CloudWatch to report to.',
    advice: "Read an instance's metrics in CloudStack.",
  }),
  ebsOptimized: recorded({
    what: 'EBS optimisation',
    effect: "Disk bandwidth is that of the instance's offerings.",
    advice: NOTHING,
  }),
  enhancedNetworking: recorded({
    what: 'ENA or SR-IOV support on an instance',
    effect: 'The hypervisor chooses the network device.',
    advice: NOTHING,
  }),
  cpuCredits: recorded({
    what: 'A CPU credit option',
    effect: 'No instance earns credits or runs out of them.',
    advice: NOTHING,
    values: ['standard', 'unlimited'],
  }),
  hopLimit: recorded({
    what: 'A metadata hop limit',
    effect: 'It applies to session tokens, and CloudStack gives out none.',
    advice: NOTHING,
  }),
  autoRecovery: recorded({
    what: 'An automatic recovery option',
    effect: 'CloudStack restarts an instance after a host failure if its offering has high availability.',
    advice: 'Choose the instance type by its offering.',
    values: ['default', 'disabled'],
  }),
  capacityPreference: recorded({
    what: 'A capacity reservation preference',
    effect: 'There are no capacity reservations.',
    advice: NOTHING,
    values: ['open', 'none'],
  }),

  imdsv2: weaker({
    what: '`HttpTokens=required`',
    effect: "CloudStack's metadata service has no session tokens, and answers any request from the guest.",
    advice: 'Keep secrets out of user data.',
    tag: 'imdsv2=not-enforced',
    values: ['required'],
  }),
  metadataOff: weaker({
    what: '`HttpEndpoint=disabled`',
    effect: 'The guest can still read its metadata and user data.',
    advice: "Block the router's port 80 in the guest.",
    tag: 'metadata=enabled',
    values: ['disabled'],
  }),
  metadataExtras: weaker({
    what: 'Metadata with tags or over IPv6',
    effect: "CloudStack's metadata service serves neither.",
    advice: 'Pass the values in user data.',
    tag: 'metadata-extras=not-served',
    values: ['enabled'],
  }),
  instanceProfile: weaker({
    what: 'An instance profile on an instance',
    effect: 'The instance gets no credentials.',
    advice: 'Give software on the instance CloudStack keys of its own.',
    tag: 'instance-profile=no-credentials',
  }),
  terminateOnShutdown: weaker({
    what: 'The shutdown behaviour `terminate`',
    effect:
      "An instance whose guest powers off is stopped, and keeps its disks. CloudStack does not show a VM's owner " +
      'whether the guest powered off or its host failed.',
    advice: 'Call TerminateInstances.',
    tag: 'shutdown-behavior=stop',
    values: ['terminate'],
  }),
  resourceName: weaker({
    what: 'A resource-based host name or DNS record',
    effect: "The guest has CloudStack's host name, and no name with the instance's id resolves.",
    advice: 'Use the private address.',
    tag: 'resource-name=not-resolved',
    values: ['resource-name', true],
  }),
  cpuOptions: weaker({
    what: 'A core or thread count',
    effect: "The guest gets all the vCPUs of its type, in the hypervisor's layout.",
    advice: 'Choose a type such as `custom.2c8192m`.',
    tag: 'cpu-options=not-applied',
  }),
  hibernation: weaker({
    what: 'An instance configured for hibernation',
    effect: 'It cannot be hibernated: a stop with `Hibernate` is refused.',
    advice: 'Stop it in the ordinary way.',
    tag: 'hibernation=unavailable',
  }),
  partitions: weaker({
    what: 'A placement group by partition or rack',
    effect:
      'CloudStack keeps instances apart by host, not by rack. The instances of ' +
      'a partition group share hosts when there are too few.',
    advice: 'Ask the operator how hosts are spread over racks.',
    tag: 'placement=by-host',
    values: ['partition', 'rack'],
  }),
  partitionNumber: recorded({
    what: 'A partition number or count',
    effect: 'It does not decide which host an instance gets.',
    advice: NOTHING,
  }),
  smallerType: weaker({
    what: 'An instance type that no offering is large enough for',
    effect:
      'A type of up to 2 vCPUs and 8 GiB gets the nearest offering, whose size DescribeInstanceTypes shows. ' +
      'A larger type is refused.',
    advice: 'Ask the operator for a custom offering.',
    tag: 'instance-size=smaller',
  }),
  instanceStore: weaker({
    what: 'An instance type with local disks (such as `m5d.large`)',
    effect: "The instance gets the type's vCPUs and memory, and no instance store.",
    advice: 'Add a volume.',
    tag: 'instance-store=none',
  }),

  spot: refused({
    what: 'A Spot instance',
    effect: 'CloudStack has no market and no interruptions.',
    advice: 'Leave `InstanceMarketOptions` out.',
  }),
  dedicatedHardware: refused({
    what: 'Dedicated or host tenancy',
    effect: "The instance could share its host with other accounts'.",
    advice: 'Use the tenancy `default`, or ask the operator to dedicate hosts to the account.',
  }),
  confidentialComputing: refused({
    what: 'An enclave or AMD SEV-SNP',
    effect: "The instance's memory would not be protected.",
    advice: 'Leave it disabled.',
  }),
  capacityReservation: refused({
    what: 'A launch into a capacity reservation',
    effect: 'CloudStack reserves no capacity.',
    advice: 'Leave `CapacityReservationTarget` out.',
  }),
  guestPassword: refused({
    what: 'The Windows password of an instance whose template is not password-enabled',
    effect: '`GetPasswordData` stays empty, because CloudStack makes the password and the guest reports none.',
    advice: 'Ask the operator for a password-enabled template, and launch with an RSA key.',
  }),
  hibernate: refused({
    what: 'A stop with `Hibernate`',
    effect: "The guest's memory would be lost.",
    advice: 'Leave `Hibernate` out.',
  }),
} satisfies Record<string, Difference>;
