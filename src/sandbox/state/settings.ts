/** Resource types in the order of their numbers: name, the end of the limit's setting, and its default. */
export const RESOURCE_TYPES = [
  ['user_vm', 'user.vms', 20],
  ['public_ip', 'public.ips', 20],
  ['volume', 'volumes', 20],
  ['snapshot', 'snapshots', 20],
  ['template', 'templates', 20],
  ['project', 'projects', 10],
  ['network', 'networks', 20],
  ['vpc', 'vpcs', 20],
  ['cpu', 'cpus', 40],
  ['memory', 'memory', 40960],
  ['primary_storage', 'primary.storage', 200],
  ['secondary_storage', 'secondary.storage', 400],
  ['backup', 'backups', 20],
  ['backup_storage', 'backup.storage', 400],
  ['bucket', 'buckets', 20],
  ['object_storage', 'object.storage', 400],
  ['gpu', 'gpus', 20],
] as const;

export type ResourceType = (typeof RESOURCE_TYPES)[number][0];

/** The settings that the sandbox acts on, with CloudStack's defaults. */
export const STOCK_SETTINGS: Readonly<Record<string, string>> = {
  'allow.non.rfc1918.compliant.ips': 'false',
  'allow.public.user.templates': 'true',
  'allow.user.expunge.recover.vm': 'false',
  'allow.user.force.stop.vm': 'true',
  'allow.user.view.destroyed.vm': 'false',
  'api.throttling.enabled': 'false',
  'api.throttling.interval': '1',
  'api.throttling.max': '25',
  'backup.enable.attach.detach.of.volumes': 'false',
  'custom.diskoffering.size.max': '1024',
  'custom.diskoffering.size.min': '1',
  'default.page.size': '500',
  'enforce.post.requests.and.timestamps': 'false',
  'expunge.delay': '86400',
  'kvm.snapshot.enabled': 'true',
  'network.guest.cidr.limit': '22',
  'network.securitygroups.defaultadding': 'true',
  'site2site.vpn.customergateway.subnets.limit': '10',
  'site2site.vpn.vpngateway.connection.limit': '4',
  'snapshot.backup.to.secondary': 'true',
  'vm.network.nic.max.secondary.ipaddresses': '10',
  'vm.stats.interval': '60000',
  'vm.stats.max.retention.time': '720',
  'vm.userdata.max.length': '32768',
  'vpc.max.networks': '3',
  ...Object.fromEntries(
    RESOURCE_TYPES.flatMap(([, suffix, limit]) =>
      ['account', 'project'].map((scope) => [`max.${scope}.${suffix}`, String(limit)] as const),
    ),
  ),
};
