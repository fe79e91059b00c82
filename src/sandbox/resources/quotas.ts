import type { Call, Commands } from '../api/call.ts';
import { ApiError, invalid } from '../api/errors.ts';
import { listed } from '../api/listing.ts';
import { ownerFields } from '../api/views.ts';
import type { Vm } from '../model/machines.ts';
import { GIB, type Account, type Fields, type Owned } from '../model/rows.ts';
import type { Cloud } from '../state/cloud.ts';
import { RESOURCE_TYPES, type ResourceType } from '../state/settings.ts';
import type { Table } from '../state/table.ts';

const total = <T extends Owned>(table: Table<T>, owner: Account, amount: (row: T) => number = () => 1): number =>
  table.all().reduce((sum, row) => (row.owner === owner ? sum + amount(row) : sum), 0);

export const isGone = ({ state }: Vm): boolean => state === 'Destroyed' || state === 'Expunging';

const ofVms = (amount: (vm: Vm) => number) => (cloud: Cloud, owner: Account) =>
  total(cloud.vms, owner, (vm) => (isGone(vm) || vm.state === 'Error' ? 0 : amount(vm)));

/** For each type that the sandbox counts: its prefix in an account's fields, and its usage. Storage is in GiB. */
const COUNTED: Partial<Record<ResourceType, [string, (cloud: Cloud, owner: Account) => number]>> = {
  user_vm: ['vm', ofVms(() => 1)],
  cpu: ['cpu', ofVms((vm) => vm.sizing.cpuNumber)],
  memory: ['memory', ofVms((vm) => vm.sizing.memory)],
  public_ip: ['ip', (cloud, owner) => total(cloud.publicAddresses, owner)],
  volume: ['volume', (cloud, owner) => total(cloud.volumes, owner, ({ state }) => (state === 'Destroy' ? 0 : 1))],
  primary_storage: [
    'primarystorage',
    (cloud, owner) => total(cloud.volumes, owner, ({ state, size }) => (state === 'Destroy' ? 0 : size / GIB)),
  ],
  snapshot: ['snapshot', (cloud, owner) => total(cloud.snapshots, owner)],
  template: ['template', (cloud, owner) => total(cloud.templates, owner)],
  network: ['network', (cloud, owner) => total(cloud.networks, owner)],
  vpc: ['vpc', (cloud, owner) => total(cloud.vpcs, owner)],
};

const TYPES = RESOURCE_TYPES.map(([type]) => type);

const settingOf = (owner: Account, type: ResourceType): string =>
  `max.${owner.project ? 'project' : 'account'}.${RESOURCE_TYPES[TYPES.indexOf(type)]?.[1] ?? ''}`;

export const usageOf = (cloud: Cloud, owner: Account, type: ResourceType): number =>
  COUNTED[type]?.[1](cloud, owner) ?? 0;

/** -1 is unlimited. */
export const limitOf = (cloud: Cloud, owner: Account, type: ResourceType): number =>
  owner.role === 'Root Admin' ? -1 : cloud.amount(settingOf(owner, type), owner);

export function setLimit(owner: Account, type: ResourceType, limit: number): void {
  owner.settings.set(settingOf(owner, type), String(limit));
}

export function hasRoom(cloud: Cloud, owner: Account, type: ResourceType, amount: number): boolean {
  const limit = limitOf(cloud, owner, type);
  return limit < 0 || amount <= 0 || usageOf(cloud, owner, type) + amount <= limit;
}

export function checkQuota(cloud: Cloud, owner: Account, wanted: Partial<Record<ResourceType, number>>): void {
  const type = TYPES.find((type) => !hasRoom(cloud, owner, type, wanted[type] ?? 0));
  if (!type) return;
  const show = (amount: number): string =>
    type === 'primary_storage'
      ? `(${amount > 0 ? `${amount.toFixed(2)} GB` : '0 bytes'}) ${amount * GIB}`
      : String(amount);
  const whose = owner.project ? `Project Name = ${owner.project.name}` : `Account Name = ${owner.name}`;
  throw new ApiError(
    535,
    `Maximum amount of resources of Type = '${type}', tag = 'null' for ${whose} in Domain Id = 1 is exceeded: ` +
      `Account Resource Limit = ${show(limitOf(cloud, owner, type))}, ` +
      `Current Account Resource Amount = ${show(usageOf(cloud, owner, type))}, ` +
      `Current Account Resource Reservation = ${show(0)}, Requested Resource Amount = ${show(wanted[type] ?? 0)}.`,
  );
}

/** Limits and what is left are text, usage a number. */
export function quotaFields(cloud: Cloud, owner: Account): Fields {
  const fields: Fields = {};
  for (const type of TYPES) {
    const prefix = COUNTED[type]?.[0];
    if (!prefix) continue;
    const limit = limitOf(cloud, owner, type);
    const usage = usageOf(cloud, owner, type);
    fields[`${prefix}limit`] = limit < 0 ? 'Unlimited' : String(limit);
    fields[`${prefix}total`] = usage;
    fields[`${prefix}available`] = limit < 0 ? 'Unlimited' : String(limit - usage);
  }
  return fields;
}

const limitView = (cloud: Cloud, owner: Account, type: ResourceType): Fields => ({
  account: owner.name,
  ...ownerFields(owner),
  resourcetype: String(TYPES.indexOf(type)),
  resourcetypename: type,
  max: limitOf(cloud, owner, type),
});

function typeAskedFor(call: Call): ResourceType | undefined {
  const number = call.integer('resourcetype');
  const name = call.text('resourcetypename');
  if (number === undefined && name === undefined) return undefined;
  const type = TYPES.find((type, index) => index === number || type === name);
  if (!type) throw invalid('Please specify valid resource type');
  return type;
}

export const quotaCommands: Commands = {
  /** Asked for a project's limits, a user gets those of their own account. */
  listResourceLimits(call) {
    const owner = call.isAdmin ? call.owner() : call.account;
    const wanted = typeAskedFor(call);
    return listed(call, 'resourcelimit', wanted ? [wanted] : TYPES, (type) => limitView(call.cloud, owner, type));
  },

  updateResourceLimit(call) {
    const owner = call.owner();
    const type = typeAskedFor(call);
    if (!type) throw call.missing('resourcetype');
    setLimit(owner, type, call.integer('max') ?? -1);
    return { resourcelimit: limitView(call.cloud, owner, type) };
  },
};
