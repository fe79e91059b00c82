import type { ErrorRule } from './rule.ts';

export const networkErrors: ErrorRule[] = [
  {
    command: /IpAddress$/,
    code: 532,
    as: 'AddressLimitExceeded',
    message: 'The account has reached its CloudStack limit of public addresses.',
  },
  {
    text: /Type = 'public_ip'/,
    as: 'AddressLimitExceeded',
    message: 'The account has reached its CloudStack limit of public addresses.',
  },
  {
    text: /Insufficient address capacity/i,
    as: 'InsufficientAddressCapacity',
    message: 'The zone has no free public address.',
  },
  { text: /Type = 'vpc'/, as: 'VpcLimitExceeded', message: 'The account has reached its CloudStack limit of VPCs.' },
  {
    text: /Type = 'network'/,
    as: 'SubnetLimitExceeded',
    message: 'The account has reached its CloudStack limit of networks.',
  },
  {
    text: /Cidr size can't be less than/,
    as: 'InvalidSubnet.Range',
    message: "CidrBlock is larger than CloudStack's network.guest.cidr.limit allows (a /22 unless it was changed).",
  },
  {
    command: /^create(VPC|Network)$/,
    text: /not RFC ?1918/,
    as: 'InvalidVpc.Range',
    message:
      "The VPC's range is not private. CloudStack takes such a range only from 4.20, with allow.non.rfc1918.compliant.ips on. " +
      'Use a range in 10.0.0.0/8, 172.16.0.0/12, 192.168.0.0/16 or 100.64.0.0/10, or ask the operator.',
  },
  {
    command: /^deleteNetwork$/,
    text: /Failed to delete network/,
    as: 'DependencyViolation',
    message:
      'CloudStack still holds a VM in the subnet, perhaps a destroyed one. It leaves when it is expunged; ' +
      'allow.user.expunge.recover.vm lets its owner do that at once.',
  },
  { command: /^deleteVPC$/, text: /used by/, as: 'DependencyViolation', message: 'The VPC still has networks.' },
  {
    command: /^deployVirtualMachine$/,
    text: /Invalid parameter securitygroupids|Unable to find security group/i,
    as: 'InvalidGroup.NotFound',
    message: 'One of the security groups no longer exists.',
  },
  {
    command: /^deleteSecurityGroup$/,
    code: 536,
    text: /virtual machines/,
    as: 'DependencyViolation',
    message:
      'A VM still has the group, perhaps a destroyed one. It lets go when it is expunged; ' +
      'allow.user.expunge.recover.vm lets its owner do that at once.',
  },
  {
    command: /^deleteSecurityGroup$/,
    code: 536,
    as: 'DependencyViolation',
    message: "Another group's rule refers to the group.",
  },
  {
    command: /^createSecurityGroup$/,
    text: /already exists/,
    as: 'InvalidGroup.Duplicate',
    message: 'A security group of that name already exists.',
  },
  {
    command: /^addIpToNic$/,
    text: /Maximum Number of IPs/i,
    as: 'PrivateIpAddressLimitExceeded',
    message: "The interface has as many addresses as CloudStack's vm.network.nic.max.secondary.ipaddresses allows.",
  },
  {
    command: /^(addIpToNic|addNicToVirtualMachine)$/,
    text: /Failed to assign secondary IP|Insufficient capacity when adding NIC|MAC address exists/,
    as: 'InvalidIPAddress.InUse',
    message: "The interface's address is in use in CloudStack, perhaps by a destroyed VM.",
  },
];
