import { describe, expect, it } from 'vitest';
import { expectError, filters, tagged, tagsOf } from '../support/expect.ts';
import { afterTest, useGateway } from '../support/gateway.ts';
import { launch } from '../support/instances.ts';
import {
  attachInternet,
  makeGroup,
  makePublicSubnet,
  makeSubnet,
  makeVpc,
  rowOf,
  tcp,
  tierAcl,
} from '../support/networks.ts';
import { describeTable, mainTableOf, needVpcs } from '../support/routing.ts';

const gateway = useGateway();

const OFFICE = '192.0.2.0/24';
const BRANCH = '198.51.100.0/24';

async function makeList(cidrs, request = {}) {
  const { PrefixList } = await gateway.ec2.createManagedPrefixList({
    PrefixListName: 'sites',
    AddressFamily: 'IPv4',
    MaxEntries: 2,
    Entries: cidrs.map((Cidr) => ({ Cidr })),
    ...request,
  });
  afterTest(() => gateway.ec2.deleteManagedPrefixList({ PrefixListId: PrefixList.PrefixListId }));
  return PrefixList;
}

const entriesOf = async (PrefixListId, TargetVersion) =>
  (await gateway.ec2.getManagedPrefixListEntries({ PrefixListId, TargetVersion })).Entries;

const moveToBranch = (PrefixListId) =>
  gateway.ec2.modifyManagedPrefixList({
    PrefixListId,
    CurrentVersion: 1,
    AddEntries: [{ Cidr: BRANCH }],
    RemoveEntries: [{ Cidr: OFFICE }],
  });

const from = (PrefixListId, port) => ({ ...tcp(port), IpRanges: [], PrefixListIds: [{ PrefixListId }] });
const readGroup = async (id) => (await gateway.ec2.describeSecurityGroups({ GroupIds: [id] })).SecurityGroups[0];

describe('a prefix list', () => {
  it('keeps its versions, and can go back to one', async () => {
    const { ec2 } = gateway;
    const made = await makeList([OFFICE], { TagSpecifications: tagged('prefix-list', { team: 'web' }) });
    const { PrefixListId } = made;
    expect(made).toMatchObject({ Version: 1, State: 'create-complete', Tags: [{ Key: 'team', Value: 'web' }] });
    await moveToBranch(PrefixListId);
    const described = [{ Cidr: BRANCH, Description: 'branch' }];
    await ec2.modifyManagedPrefixList({ PrefixListId, CurrentVersion: 2, AddEntries: described });
    const versions = await Promise.all([1, 2, 3].map((version) => entriesOf(PrefixListId, version)));
    expect(versions).toEqual([[{ Cidr: OFFICE }], [{ Cidr: BRANCH }], described]);

    await ec2.restoreManagedPrefixListVersion({ PrefixListId, CurrentVersion: 3, PreviousVersion: 1 });
    await ec2.modifyManagedPrefixList({ PrefixListId, PrefixListName: 'renamed' });
    expect(await entriesOf(PrefixListId)).toEqual([{ Cidr: OFFICE }]);
    const { PrefixLists } = await ec2.describeManagedPrefixLists({ Filters: filters({ 'tag:team': 'web' }) });
    expect(PrefixLists).toMatchObject([{ PrefixListId, PrefixListName: 'renamed', Version: 4 }]);
  });

  it('refuses what would not fit, or is out of date', async () => {
    const { PrefixListId } = await makeList([OFFICE], { MaxEntries: 1 });
    const modify = (request) => gateway.ec2.modifyManagedPrefixList({ PrefixListId, CurrentVersion: 1, ...request });
    await expectError(modify({ AddEntries: [{ Cidr: BRANCH }] }), 'PrefixListMaxEntriesExceeded');
    await expectError(modify({ AddEntries: [{ Cidr: '2001:db8::/32' }] }), 'InvalidParameterValue');
    await expectError(modify({ RemoveEntries: [{ Cidr: BRANCH }] }), 'InvalidPrefixListModification');
    await expectError(modify({ CurrentVersion: 2, RemoveEntries: [{ Cidr: OFFICE }] }), 'PrefixListVersionMismatch');
    await expectError(entriesOf(PrefixListId, 2), 'InvalidParameterValue', /versions 1 to 1/);
    expect(await entriesOf(PrefixListId)).toEqual([{ Cidr: OFFICE }]);
  });

  it("is written into CloudStack's own group, beside a rule for the same range", async () => {
    const { PrefixListId } = await makeList([OFFICE]);
    const GroupId = await makeGroup(gateway, undefined, [
      from(PrefixListId, 22),
      from(PrefixListId, 80),
      tcp(80, OFFICE),
    ]);
    const inCloudStack = async () =>
      (await rowOf(gateway, 'listSecurityGroups', GroupId)).ingressrule
        .map((rule) => `${rule.startport} ${rule.cidr}`)
        .sort();
    expect(await inCloudStack()).toEqual([`22 ${OFFICE}`, `80 ${OFFICE}`]);

    await moveToBranch(PrefixListId);
    expect(await inCloudStack()).toEqual([`22 ${BRANCH}`, `80 ${OFFICE}`, `80 ${BRANCH}`]);
    expect((await readGroup(GroupId)).IpPermissions).toMatchObject([
      from(PrefixListId, 22),
      { ...from(PrefixListId, 80), IpRanges: [{ CidrIp: OFFICE }] },
    ]);
    await expectError(
      gateway.ec2.deleteManagedPrefixList({ PrefixListId }),
      'DependencyViolation',
      new RegExp(GroupId),
    );
    const { PrefixListAssociations } = await gateway.ec2.getManagedPrefixListAssociations({ PrefixListId });
    expect(PrefixListAssociations).toMatchObject([{ ResourceId: GroupId }]);

    await gateway.ec2.revokeSecurityGroupIngress({
      GroupId,
      IpPermissions: [from(PrefixListId, 22), from(PrefixListId, 80)],
    });
    expect(await inCloudStack()).toEqual([`80 ${OFFICE}`]);
  });

  it("of AWS's is empty, and a group that names it says so", async () => {
    const Filters = filters({ 'prefix-list-name': 'com.amazonaws.us-east-1.s3' });
    const [{ PrefixListId, Cidrs }] = (await gateway.ec2.describePrefixLists({ Filters })).PrefixLists;
    expect(Cidrs).toEqual([]);
    const GroupId = await makeGroup(gateway, undefined, [from(PrefixListId, 443)]);
    const { IpPermissions, Tags } = await readGroup(GroupId);
    expect(IpPermissions).toMatchObject([from(PrefixListId, 443)]);
    expect(tagsOf(Tags)).toEqual({ 'aws:cloudstack:aws-prefix-list': 'empty' });
    expect((await rowOf(gateway, 'listSecurityGroups', GroupId)).ingressrule).toEqual([]);
    await expectError(gateway.ec2.deleteManagedPrefixList({ PrefixListId }), 'UnsupportedOperation');
  });
});

describe('a prefix list in a VPC', () => {
  needVpcs(gateway);

  const launchIn = (SubnetId, group) =>
    launch(gateway, {
      NetworkInterfaces: [{ DeviceIndex: 0, SubnetId, Groups: [group], AssociatePublicIpAddress: true }],
    });

  async function sitesThatPass(SubnetId, direction) {
    const passes = await tierAcl(gateway, SubnetId);
    return [OFFICE, BRANCH].filter((cidr) => passes(direction, cidr.replace('0/24', '9'), 22));
  }

  it('decides whom a rule admits', async () => {
    const { PrefixListId } = await makeList([OFFICE]);
    const { VpcId, SubnetId } = await makePublicSubnet(gateway);
    await launchIn(SubnetId, await makeGroup(gateway, VpcId, [from(PrefixListId, 22)]));
    expect(await sitesThatPass(SubnetId, 'Ingress')).toEqual([OFFICE]);
    await moveToBranch(PrefixListId);
    expect(await sitesThatPass(SubnetId, 'Ingress')).toEqual([BRANCH]);
  });

  it('decides where a route leads', async () => {
    const { PrefixListId: DestinationPrefixListId } = await makeList([OFFICE]);
    const VpcId = await makeVpc(gateway);
    const SubnetId = await makeSubnet(gateway, { VpcId, CidrBlock: '10.0.1.0/24' });
    const [GatewayId, { RouteTableId }] = [await attachInternet(gateway, VpcId), await mainTableOf(gateway, VpcId)];
    await gateway.ec2.createRoute({ RouteTableId, DestinationPrefixListId, GatewayId });
    expect((await describeTable(gateway, RouteTableId)).Routes[1]).toMatchObject({
      DestinationPrefixListId,
      GatewayId,
    });
    await launchIn(SubnetId, await makeGroup(gateway, VpcId));
    expect(await sitesThatPass(SubnetId, 'Egress')).toEqual([OFFICE]);
    await moveToBranch(DestinationPrefixListId);
    expect(await sitesThatPass(SubnetId, 'Egress')).toEqual([BRANCH]);
    await gateway.ec2.deleteRoute({ RouteTableId, DestinationPrefixListId });
    expect(await sitesThatPass(SubnetId, 'Egress')).toEqual([]);
  });
});
