import { SUCCESS, type Commands } from '../api/call.ts';
import { denied, failed, invalid, printed } from '../api/errors.ts';
import { created, inJob } from '../api/jobs.ts';
import { BY_NAME, byId, filtered, listed, scope } from '../api/listing.ts';
import type { AclList } from '../model/routed.ts';
import type { Fields } from '../model/rows.ts';
import { newRow } from '../state/table.ts';
import { updateRouter } from './routers.ts';

const listView = ({ id, name, description, vpc }: AclList): Fields => ({
  id,
  name,
  description,
  vpcid: vpc?.id,
  vpcname: vpc?.name,
});

export const aclListCommands: Commands = {
  createNetworkACLList(call) {
    const name = call.required('name');
    const vpc = call.optionalOwnRow(call.cloud.vpcs, 'vpcid');
    if (!vpc) throw denied('Only Root Admin can create global ACLs.');
    const list = call.cloud.aclLists.add({
      ...newRow(),
      owner: vpc.owner,
      name,
      description: call.text('description'),
      vpc,
    });
    return created(call, call.cloud.aclLists, list, () => ({ networkacllist: listView(list) }));
  },

  /** The two global lists pass the `vpcid` filter. */
  listNetworkACLLists(call) {
    const shows = scope(call);
    const vpc = call.optionalOwnRow(call.cloud.vpcs, 'vpcid');
    const network = call.optionalOwnRow(call.cloud.networks, 'networkid');
    const lists = byId(call, call.cloud.aclLists)
      .filter((list) => !list.vpc || (vpc ? list.vpc === vpc : shows(list.owner)))
      .filter((list) => !network || network.acl === list);
    return listed(call, 'networkacllist', filtered(call, lists, BY_NAME).reverse(), listView);
  },

  replaceNetworkACLList(call) {
    const list = call.row(call.cloud.aclLists, 'aclid');
    const network = call.ownRow(call.cloud.networks, 'networkid');
    return inJob(call, () => {
      if (!network.vpc) throw invalid(`Network is not part of a VPC: ${network.id}`);
      if (list.vpc && list.vpc !== network.vpc) {
        throw invalid(
          `Network: ${printed('Network', network)} and ${printed('ACL:', list)} do not belong to the same VPC`,
        );
      }
      // From 4.20 the old list's items are revoked in an update of their own.
      const hasItems = (acl?: AclList): boolean => !!call.cloud.aclItems.find((item) => item.list === acl);
      if (call.cloud.atLeast('4.20') && hasItems(network.acl) && hasItems(list)) updateRouter(call.cloud, network);
      network.acl = list;
      updateRouter(call.cloud, network);
      return SUCCESS;
    });
  },

  deleteNetworkACLList(call) {
    const { aclItems, aclLists, networks } = call.cloud;
    const list = call.row(aclLists);
    return inJob(call, () => {
      if (!list.vpc) throw invalid('Default ACL cannot be removed');
      call.checkAccess(list);
      const tiers = networks.where(({ acl }) => acl === list).length;
      if (tiers > 0)
        throw failed(`ACL is still associated with ${tiers} tier(s). Cannot delete network ACL: ${list.id}`);
      aclItems.removeWhere((item) => item.list === list);
      aclLists.remove(list);
      return SUCCESS;
    });
  },
};
