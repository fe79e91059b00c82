import { sameText, SUCCESS, type Call, type Commands } from '../api/call.ts';
import { failed, invalid } from '../api/errors.ts';
import { inJob } from '../api/jobs.ts';
import { listed, matching, scope } from '../api/listing.ts';
import { ownerFields, tagView } from '../api/views.ts';
import type { Owned, Tag } from '../model/rows.ts';
import type { Cloud } from '../state/cloud.ts';
import type { Table } from '../state/table.ts';

const COLUMN_LENGTH = 255;
const UNTAGGABLE = ['Nic', 'NetworkACLList', 'PrivateGateway', 'VpnGateway', 'CustomerGateway', 'VpnConnection'];

const taggable = (cloud: Cloud): [string, Table<Owned>][] => [
  ['FirewallRule', cloud.firewallRules],
  ['Network', cloud.networks],
  ['NetworkACL', cloud.aclItems],
  ['PortForwardingRule', cloud.forwardingRules],
  ['PublicIpAddress', cloud.publicAddresses],
  ['SecurityGroup', cloud.securityGroups],
  ['SecurityGroupRule', cloud.groupRules],
  ['Snapshot', cloud.snapshots],
  ['StaticRoute', cloud.staticRoutes],
  ['Template', cloud.templates],
  ['UserVm', cloud.vms],
  ['Volume', cloud.volumes],
  ['Vpc', cloud.vpcs],
];

function tableOf(cloud: Cloud, type: string): [string, Table<Owned>] {
  const found = taggable(cloud).find(([name]) => sameText(name, type));
  if (found) return found;
  const known = UNTAGGABLE.find((name) => sameText(name, type));
  throw invalid(known ? `The resource type ${known} doesn't support resource tags` : `Invalid resource type ${type}`);
}

function tagsToWrite(call: Call): Omit<Tag, 'owner'>[] {
  const values = new Map<string, string>();
  for (const { key, value } of call.entries('tags')) {
    if (key === undefined || value === undefined) throw failed('Command failed due to Internal Server Error');
    const earlier = values.get(key);
    if (earlier !== undefined) throw failed(`Duplicate key ${key} (attempted merging values ${earlier} and ${value})`);
    if (value === '') throw invalid(`Value for the key ${key} is either null or empty`);
    if (/[\u{10000}-\u{10ffff}]/u.test(key + value)) {
      throw failed('Unable to persist on DB, due to: Data truncation: Incorrect string value');
    }
    values.set(key, value);
  }
  return [...values].map(([key, value]) => ({
    key: key.slice(0, COLUMN_LENGTH),
    value: value.slice(0, COLUMN_LENGTH),
  }));
}

/** Writes the call's `tags` on all rows or on none. An existing key is never overwritten. */
export function writeTags(call: Call, type: string, rows: Owned[]): void {
  const wanted = tagsToWrite(call);
  const updates = rows.map((row) => {
    const tags = [...row.tags];
    for (const tag of wanted) {
      if (tags.some(({ key }) => sameText(key, tag.key))) {
        throw failed(`tag ${tag.key} already on ${type} with id ${row.id}`);
      }
      tags.push({ ...tag, owner: row.owner });
    }
    return { row, tags };
  });
  for (const { row, tags } of updates) row.tags = tags;
}

function targetOf(call: Call): { type: string; ids: string[] } {
  call.required('resourceids');
  return { type: call.required('resourcetype'), ids: call.list('resourceids') };
}

export const tagCommands: Commands = {
  createTags(call) {
    const { type, ids } = targetOf(call);
    if (!call.has('tags')) throw call.missing('tags');
    return inJob(call, () => {
      const [name, table] = tableOf(call.cloud, type);
      const rows = ids.map((id) => {
        const row = table.get(id);
        if (!row) throw invalid(`Unable to find resource by uuid ${id} and type ${name}`);
        return call.checkAccess(row);
      });
      writeTags(call, name, rows);
      return SUCCESS;
    });
  },

  deleteTags(call) {
    const { type, ids } = targetOf(call);
    const wanted = call.entries('tags');
    const isWanted = (tag: Tag): boolean =>
      wanted.length === 0 ||
      wanted.some(({ key = '', value = tag.value }) => sameText(key, tag.key) && sameText(value, tag.value));
    return inJob(call, () => {
      const [, table] = tableOf(call.cloud, type);
      const rows = ids.flatMap((id) => table.get(id) ?? []);
      const matches = rows.flatMap((row) => row.tags.filter(isWanted));
      if (matches.length === 0) throw failed('Failed to delete tags');
      // Access goes by the tag's owner, which is not the resource's once an address has changed hands.
      for (const row of rows) for (const { owner } of row.tags) call.checkAccess({ ...row, owner });
      for (const row of rows) row.tags = row.tags.filter((tag) => !isWanted(tag));
      return SUCCESS;
    });
  },

  listTags(call) {
    const shows = scope(call);
    const id = call.text('resourceid');
    const entries = taggable(call.cloud).flatMap(([type, table]) =>
      (id === undefined ? table.all() : [table.get(id) ?? []].flat()).flatMap((row) =>
        row.tags.filter(({ owner }) => shows(owner)).map((tag) => ({ tag, row, type })),
      ),
    );
    const found = matching(call, entries, {
      key: ({ tag }) => tag.key,
      value: ({ tag }) => tag.value,
      resourcetype: ({ type }) => type,
    });
    return listed(call, 'tag', found, ({ tag, row, type }) => ({
      ...tagView(tag, row, type),
      account: undefined,
      ...ownerFields(tag.owner),
    }));
  },
};
