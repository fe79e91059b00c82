import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { readEntry } from '../../src/engine/runtime/journal.ts';
import { tagMove } from '../../src/engine/runtime/tag-move.ts';
import { catalogue } from '../../src/services/index.ts';
import { launch, zonesByKind } from '../support/instances.ts';
import { makeGroup, makePublicSubnet, rowOf, tcp } from '../support/networks.ts';
import { never, useStorageRig } from '../support/storage-rig.ts';

// Format 0001 left no marks in CloudStack. Its ledger held a digest of each rule's parameters, in this order.

const digestOf = (parent, params) =>
  createHash('sha256')
    .update(JSON.stringify([parent, params]))
    .digest('base64url')
    .slice(0, 16);

const fromAnywhere = (port) => ({ protocol: 'tcp', startport: port, endport: port, cidrlist: ['0.0.0.0/0'] });

const rig = useStorageRig();

/** For each kind of router: where an instance goes, and its rules as format 0001 wrote them. */
const PLACES = {
  tier: {
    list: 'listNetworkACLs',
    create: 'createNetworkACL',
    remove: 'deleteNetworkACL',
    async make() {
      const { VpcId, SubnetId } = await makePublicSubnet(rig, never);
      const GroupId = await makeGroup(rig, VpcId, [tcp(22), tcp(80)], never);
      const NetworkInterfaces = [{ DeviceIndex: 0, SubnetId, Groups: [GroupId], AssociatePublicIpAddress: true }];
      await launch(rig, { NetworkInterfaces }, never);
      return { VpcId, GroupId, parent: { aclid: (await rowOf(rig, 'listNetworks', SubnetId)).aclid } };
    },
    paramsOf: (port) => ({ ...fromAnywhere(port), number: 1000 + port, action: 'allow', traffictype: 'ingress' }),
  },
  'isolated network': {
    list: 'listFirewallRules',
    create: 'createFirewallRule',
    remove: 'deleteFirewallRule',
    async make() {
      const GroupId = await makeGroup(rig, undefined, [tcp(22), tcp(80)], never);
      const Placement = { AvailabilityZone: (await zonesByKind(rig)).advanced };
      const { VpcId, PublicIpAddress } = await launch(rig, { Placement, SecurityGroupIds: [GroupId] }, never);
      const [{ id }] = await rig.cloud.list('listPublicIpAddresses', { ipaddress: PublicIpAddress });
      return { VpcId, GroupId, parent: { ipaddressid: id } };
    },
    paramsOf: fromAnywhere,
  },
};

describe('after an upgrade from format 0001', () => {
  test.for(Object.keys(PLACES))(
    "a revoke closes an unmarked rule of the gateway's, and none of the user's: %s",
    async (kind) => {
      const { list, create, remove, make, paramsOf } = PLACES[kind];
      const { VpcId, GroupId, parent } = await make();
      await rig.untilIdle();
      const portRules = async () =>
        (await rig.cloud.list(list, parent)).filter(({ startport }) => Number(startport) > 0);
      const openPorts = async () => (await portRules()).map(({ startport }) => Number(startport)).sort((a, b) => a - b);
      for (const { id } of await portRules()) await rig.cloud.call(remove, { id });
      for (const port of [22, 80, 8080]) await rig.cloud.call(create, { ...parent, ...paramsOf(port) });
      const ledger = { id: VpcId, rules: [22, 80].map((port) => digestOf(parent, paramsOf(port))), addressUuids: [] };
      rig.execute(
        `update records set data = '${JSON.stringify(ledger)}' where kind = 'rule-ledger' and id = '${VpcId}'`,
      );

      await rig.ec2.revokeSecurityGroupIngress({ GroupId, IpPermissions: [tcp(22)] });
      expect(await openPorts()).toEqual([80, 8080]);
      await rig.ec2.revokeSecurityGroupIngress({ GroupId, IpPermissions: [tcp(80)] });
      expect(await openPorts()).toEqual([8080]);
    },
  );

  // The rows are those of a gateway of that format, killed while CloudStack's jobs hung.
  const operations = JSON.parse(readFileSync(new URL('fixtures/0001-operations.json', import.meta.url), 'utf8'));

  test.for(operations)('the state of an unfinished $kind is read', ({ kind, data }) => {
    const workflow = [tagMove, ...catalogue.workflows].find(({ name }) => name === kind);
    expect(workflow).toBeDefined();
    expect(readEntry(workflow, JSON.stringify(data)).problem).toBeUndefined();
  });
});
