import { SUCCESS, type Call, type Commands } from '../api/call.ts';
import { failed, invalid, UncaughtError } from '../api/errors.ts';
import { created, inJob } from '../api/jobs.ts';
import { byId, filtered, listed, scope } from '../api/listing.ts';
import { bareTags } from '../api/views.ts';
import type { AclList } from '../model/routed.ts';
import type { Fields } from '../model/rows.ts';
import type { AclItem } from '../model/rules.ts';
import type { Cloud } from '../state/cloud.ts';
import { newRow } from '../state/table.ts';
import { updateRouter } from './routers.ts';
import {
  checkCidrs,
  checkPorts,
  isProtocolNumber,
  trafficAskedFor,
  trafficFields,
  withIcmpDefaults,
} from './traffic.ts';

const EVERYONE = ['0.0.0.0/0', '::/0'];

export function itemView(item: AclItem): Fields {
  if (!item.cidrs) throw new UncaughtError('Cannot invoke "java.util.List.size()" because "cidrs" is null');
  return {
    id: item.id,
    aclid: item.list.id,
    aclname: item.list.name,
    number: item.number,
    action: item.action,
    traffictype: item.direction,
    state: 'Active',
    cidrlist: item.cidrs.join(),
    reason: item.reason,
    tags: bareTags(item),
    ...trafficFields(item, String),
  };
}

function oneOf<T extends string>(call: Call, name: string, values: T[]): T | undefined {
  const text = call.text(name);
  const value = values.find((value) => value.toLowerCase() === text?.toLowerCase());
  if (text !== undefined && !value)
    throw invalid(`Invalid ${name} [${text}]. Permitted values are ${values.join(' and ')}`);
  return value;
}

/** The fields that the call names, with `base` for the rest. */
function fieldsAskedFor(call: Call, base: Partial<AclItem>) {
  const traffic = trafficAskedFor(call, call.text('protocol') ?? base.protocol ?? call.required('protocol'));
  return {
    ...withIcmpDefaults({
      protocol: traffic.protocol,
      startPort: traffic.startPort ?? base.startPort,
      endPort: traffic.endPort ?? base.endPort ?? traffic.startPort,
      icmpType: traffic.icmpType ?? base.icmpType,
      icmpCode: traffic.icmpCode ?? base.icmpCode,
    }),
    action: oneOf(call, 'action', ['Allow', 'Deny']) ?? base.action ?? 'Allow',
    direction: oneOf(call, 'traffictype', ['Ingress', 'Egress']) ?? base.direction ?? 'Ingress',
    cidrs: call.filled('cidrlist') ? call.list('cidrlist') : base.cidrs,
    reason: call.text('reason') ?? base.reason,
  };
}

/** Numbers are unique across both directions. */
function checkItem(cloud: Cloud, item: AclItem): void {
  const { id, list, number, protocol } = item;
  if (number < 1) throw invalid(`Invalid number [${number}]. Number cannot be < 1`);
  if (cloud.aclItems.find((other) => other.list === list && other.number === number && other.id !== id)) {
    throw invalid(`ACL item with number ${number} already exists in ACL: ${list.id}`);
  }
  if (!['tcp', 'udp', 'icmp', 'all'].includes(protocol) && !isProtocolNumber(protocol)) {
    throw invalid(`Invalid protocol [${protocol}]. Expected one of: [tcp,udp,icmp,all]`);
  }
  if (protocol === 'all' && item.startPort !== undefined)
    throw invalid("start port and end port must be null if protocol = 'all'");
  checkPorts(item);
  checkCidrs(item.cidrs ?? []);
}

/** A tier that has no list gets one. */
function listAskedFor(call: Call): AclList {
  const named = call.optionalRow(call.cloud.aclLists, 'aclid');
  if (named) return named;
  const network = call.ownRow(call.cloud.networks, 'networkid');
  const { vpc, owner } = network;
  if (!vpc) throw invalid(`Network: ${network.id} does not belong to VPC`);
  const name = `VPC_${vpc.name}_Tier_${network.name}_ACL_${network.id}`;
  network.acl ??= call.cloud.aclLists.add({ ...newRow(), owner, vpc, name, description: `ACL for ${name}` });
  return network.acl;
}

/** Without a number the item goes last, behind any closing deny. */
export function addAclItem(call: Call, list: AclList): AclItem {
  const { aclItems } = call.cloud;
  if (!list.vpc) throw invalid('Default ACL cannot be modified');
  const { owner } = call.checkAccess(list);
  const highest = Math.max(0, ...aclItems.where((item) => item.list === list).map(({ number }) => number));
  const number = call.integer('number') ?? highest + 1;
  const item = { ...newRow(), owner, list, number, ...fieldsAskedFor(call, { cidrs: EVERYONE }) };
  checkItem(call.cloud, item);
  return aclItems.add(item);
}

/** CloudStack swallows a booting router's refusal of a list, so these commands succeed without reaching it. */
export function applyAclList(cloud: Cloud, list: AclList): void {
  for (const tier of cloud.networks.where(({ acl }) => acl === list)) updateRouter(cloud, tier);
}

export const aclItemCommands: Commands = {
  createNetworkACL(call) {
    const item = addAclItem(call, listAskedFor(call));
    return created(call, call.cloud.aclItems, item, () => {
      applyAclList(call.cloud, item.list);
      return { networkacl: itemView(item) };
    });
  },

  /** A full update without `cidrlist` is saved and then fails, and the item can no longer be listed. */
  updateNetworkACLItem(call) {
    const item = call.row(call.cloud.aclItems);
    return inJob(call, () => {
      if (!item.list.vpc) throw invalid('Default ACL Items cannot be updated');
      call.checkAccess(item);
      const isPartial = call.flag('partialupgrade') ?? true;
      const updated = {
        ...item,
        ...fieldsAskedFor(call, isPartial ? item : {}),
        number: call.integer('number') ?? item.number,
      };
      checkItem(call.cloud, updated);
      Object.assign(item, updated);
      applyAclList(call.cloud, item.list);
      return { networkacl: { ...itemView(item), state: 'Add' } };
    });
  },

  listNetworkACLs(call) {
    const shows = scope(call);
    const named = call.optionalRow(call.cloud.aclLists, 'aclid');
    if (named?.vpc) call.checkAccess(named);
    const network = call.optionalOwnRow(call.cloud.networks, 'networkid');
    const visible = byId(call, call.cloud.aclItems).filter(({ list }) =>
      (named ?? network) ? list === (named ?? network?.acl) : !list.vpc || shows(list.owner),
    );
    const items = filtered(call, visible, {
      traffictype: (item) => item.direction,
      action: (item) => item.action,
      protocol: (item) => item.protocol,
    });
    return listed(call, 'networkacl', items.reverse(), itemView);
  },

  deleteNetworkACL(call) {
    const item = call.row(call.cloud.aclItems);
    return inJob(call, () => {
      if (!item.list.vpc) throw invalid('ACL Items in default ACL cannot be deleted');
      if (item.removed) throw failed('Failed to delete network ACL Item');
      call.cloud.aclItems.remove(call.checkAccess(item));
      applyAclList(call.cloud, item.list);
      return SUCCESS;
    });
  },
};
