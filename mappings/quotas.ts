import { Ec2Error } from './errors/ec2-error.ts';

interface Quota {
  /** At or above AWS's default. */
  limit: number;
  /** Completes "the most …". */
  what: string;
  code: string;
}

const quota = (limit: number, what: string, code = 'ResourceLimitExceeded'): Quota => ({ limit, what, code });

/** Limits on what only the store holds. CloudStack's own limits bound the rest. */
export const QUOTAS = {
  vpcs: quota(100, 'VPCs in an account', 'VpcLimitExceeded'),
  ranges: quota(50, 'ranges of a VPC', 'CidrLimitExceeded'),
  subnets: quota(200, 'subnets in a VPC', 'SubnetLimitExceeded'),
  routeTables: quota(200, 'route tables in a VPC', 'RouteTableLimitExceeded'),
  routes: quota(500, 'routes in a route table', 'RouteLimitExceeded'),
  networkAcls: quota(200, 'network ACLs in a VPC', 'NetworkAclLimitExceeded'),
  networkAclEntries: quota(40, 'entries of a network ACL in one direction', 'NetworkAclEntryLimitExceeded'),
  securityGroups: quota(2500, 'security groups in an account', 'SecurityGroupLimitExceeded'),
  securityGroupRules: quota(500, 'rules in a security group', 'RulesPerSecurityGroupLimitExceeded'),
  networkInterfaces: quota(5000, 'network interfaces in a VPC', 'NetworkInterfaceLimitExceeded'),
  prefixLists: quota(100, 'prefix lists in an account', 'PrefixListLimitExceeded'),
  internetGateways: quota(100, 'internet gateways in an account', 'InternetGatewayLimitExceeded'),
  natGateways: quota(30, 'NAT gateways in a VPC', 'NatGatewayLimitExceeded'),
  dhcpOptions: quota(200, 'DHCP option sets in an account'),
  customerGateways: quota(100, 'customer gateways in an account', 'CustomerGatewayLimitExceeded'),
  vpnGateways: quota(100, 'VPN gateways in an account', 'VpnGatewayLimitExceeded'),
  vpnConnections: quota(50, 'connections of a VPN gateway', 'VpnConnectionLimitExceeded'),
  keyPairs: quota(5000, 'key pairs in an account', 'KeyPairLimitExceeded'),
  launchTemplates: quota(5000, 'launch templates in an account', 'LaunchTemplateLimitExceeded'),
  launchTemplateVersions: quota(10_000, 'versions of a launch template', 'VersionLimitExceeded'),
  fleets: quota(1000, 'fleets in an account that have instances or are recent', 'FleetLimitExceeded'),
  scalingGroups: quota(500, 'Auto Scaling groups in an account', 'LimitExceeded'),
  launchConfigurations: quota(200, 'launch configurations in an account', 'LimitExceeded'),
  roles: quota(1000, 'IAM roles in an account', 'LimitExceeded'),
  policies: quota(1500, 'IAM policies in an account', 'LimitExceeded'),
  instanceProfiles: quota(1000, 'instance profiles in an account', 'LimitExceeded'),
};

export type QuotaName = keyof typeof QUOTAS;
export type Quotas = Record<QuotaName, number>;

/** Refuses a count that has grown beyond its quota. An account that is over one already keeps what it has. */
export function checkQuota(quotas: Quotas, name: QuotaName, before: number, after = before + 1): void {
  if (after <= quotas[name] || after <= before) return;
  const { code, what } = QUOTAS[name];
  throw new Ec2Error(code, `There can be at most ${quotas[name]} ${what}. The operator can raise quotas.${name}.`);
}
