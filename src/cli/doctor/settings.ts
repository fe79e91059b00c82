import { nothingOn, ROLE_DENIES } from '../../auth/refusals.ts';
import type { Cloud } from '../../cloudstack/cloud.ts';
import { releaseHas } from '../../cloudstack/releases.ts';
import { change, ok, type Finding } from './report.ts';

/** One of CloudStack's global settings. */
interface Setting {
  name: string;
  stock: string;
  matters?(version: string): boolean;
  /** What a value means for EC2 users, if there is anything to say. */
  judge(value: string, version: string): Finding | undefined;
}

const EXPUNGE = 'allow.user.expunge.recover.vm';
const LARGE_PAGE = 250;

const shouldBe =
  (wanted: string, why: string) =>
  (value: string): Finding | undefined =>
    value.toLowerCase() === wanted ? undefined : change(`Make it ${wanted}: ${why}.`);

const SETTINGS: Setting[] = [
  {
    name: EXPUNGE,
    stock: 'false',
    judge: shouldBe(
      'true',
      'until CloudStack expunges a terminated instance, it keeps its address on a shared network, and any root disk that could not be detached',
    ),
  },
  {
    name: 'vpc.max.networks',
    stock: '3',
    judge: (value) => ok(`A VPC can have instances in ${value} subnets at one time. Empty subnets do not count.`),
  },
  {
    name: 'network.guest.cidr.limit',
    stock: '22',
    judge: (value) =>
      Number(value) > 16
        ? ok(`A larger subnet works too, and its instances get their addresses from one /${value} of it.`)
        : undefined,
  },
  {
    name: 'api.throttling.enabled',
    stock: 'false',
    judge: shouldBe('false', 'one EC2 request takes several calls, and job polls count too'),
  },
  {
    name: 'snapshot.backup.to.secondary',
    stock: 'true',
    judge: (value, version) =>
      shouldBe(
        'true',
        releaseHas(version, 'snapshotLocations')
          ? 'CloudStack deletes snapshots with their volume, so a deleted volume that has any is only hidden, and keeps its storage'
          : 'snapshots, and the data disks of images, are lost with their volume, and this release does not show the gateway which',
      )(value),
  },
  {
    name: 'network.securitygroups.defaultadding',
    stock: 'true',
    matters: (version) => !releaseHas(version, 'groupChangeWithoutDefault'),
    judge: shouldBe('true', "otherwise this release cannot change an instance's groups on a shared network"),
  },
  {
    name: 'default.page.size',
    stock: '500',
    judge: (value) =>
      Number(value) > 0 && Number(value) < LARGE_PAGE
        ? ok(`Any size works, but long lists of instances are quicker from ${LARGE_PAGE}.`)
        : undefined,
  },
];

/** Only an admin can read settings. An ordinary user's own right to expunge shows in their capabilities. */
async function valueOf(cloud: Cloud, name: string): Promise<string | undefined> {
  const rows = await cloud.list('listConfigurations', { name }).catch(nothingOn(ROLE_DENIES));
  if (rows || name !== EXPUNGE) return rows?.find((row) => row.name === name)?.value;
  return String((await cloud.capabilities()).allowuserexpungerecovervm);
}

export async function checkSettings(cloud: Cloud): Promise<Finding[]> {
  const { cloudstackversion: version } = await cloud.capabilities();
  async function check(setting: Setting): Promise<Finding> {
    const { name, stock } = setting;
    const value = await valueOf(cloud, name);
    const state = value === undefined ? `cannot be read with these keys; its stock value is ${stock}` : `is ${value}`;
    const { level, text } = setting.judge(value ?? stock, version) ?? ok('');
    return { level, text: `${name} ${state}. ${text}`.trimEnd() };
  }
  return Promise.all(SETTINGS.filter((setting) => setting.matters?.(version) ?? true).map(check));
}
