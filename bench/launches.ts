import { setTimeout as sleep } from 'node:timers/promises';
import { idFromUuid } from '../mappings/ids.ts';
import type { VirtualMachine } from '../src/cloudstack/commands/compute.ts';
import type { PublicAddress } from '../src/cloudstack/commands/network.ts';
import { rowsOf } from '../src/cloudstack/reply.ts';
import { launchRequest, makePublicSubnet, runJob, untilState, type Account } from './account.ts';
import { openCloud } from './cloud.ts';
import { inTurns, timed, timeRatio, type Figure } from './measure.ts';
import { fieldIn, instanceIdsIn } from './requests.ts';

/** CloudStack takes up queued jobs on a beat of this length. */
const JOB_BEAT_MS = 2000;
const LAUNCHES = 9;

/** Gives the id of an instance that runs. */
type Launch = () => Promise<string>;

const throughGateway =
  (account: Account, request: Record<string, string>): Launch =>
  async () => {
    const [id = ''] = instanceIdsIn(await account.ec2('RunInstances', request));
    await untilState(account, id, 'running');
    return id;
  };

/** A launch like that of this instance, as CloudStack's parameters. */
async function twinOf({ call }: Account, id: string, description: string) {
  const keyword = fieldIn(description, 'privateIpAddress');
  const vms = rowsOf(await call('listVirtualMachines', { keyword })) as VirtualMachine[];
  const vm = vms.find((each) => idFromUuid('i', each.id) === id);
  if (!vm) throw new Error(`CloudStack does not list ${id}`);
  const { zoneid, templateid, serviceofferingid, nic } = vm;
  return { deploy: { zoneid, templateid, serviceofferingid }, networkid: nic[0]?.networkid, vpcid: nic[0]?.vpcid };
}

/** The wait for the beat is most of a launch, so both sides begin at the same points, evenly spread across it. */
function compare(
  account: Account,
  ours: Launch,
  direct: Launch,
  cleanUp = () => Promise.resolve(),
): Promise<[number, number]> {
  let turn = 0;
  const measure = (launch: Launch) => async (): Promise<number> => {
    const phase = (JOB_BEAT_MS * (turn++ >> 1)) / LAUNCHES;
    await sleep(JOB_BEAT_MS - ((Date.now() - phase) % JOB_BEAT_MS));
    let id = '';
    const elapsed = await timed(async () => (id = await launch()));
    await cleanUp();
    await terminate(account, id);
    return elapsed;
  };
  return inTurns({ warmUp: 1, rounds: LAUNCHES }, measure(ours), measure(direct));
}

async function terminate(account: Account, id: string): Promise<void> {
  await account.ec2('TerminateInstances', { 'InstanceId.1': id });
  await untilState(account, id, 'terminated');
}

/** Runs `work` while one more instance runs, which keeps the subnet's router up and shows what to copy. */
async function beside<T>(
  account: Account,
  launch: Launch,
  work: (twin: Awaited<ReturnType<typeof twinOf>>) => Promise<T>,
): Promise<T> {
  const id = await launch();
  try {
    return await work(await twinOf(account, id, await account.ec2('DescribeInstances', { 'InstanceId.1': id })));
  } finally {
    await terminate(account, id);
  }
}

async function onSharedNetwork(account: Account): Promise<[number, number]> {
  const ours = throughGateway(account, await launchRequest(account));
  return beside(account, ours, ({ deploy }) =>
    compare(account, ours, async () => idFromUuid('i', await runJob(account, 'deployVirtualMachine', deploy))),
  );
}

/** The script makes the gateway's writes in the gateway's order, and reads only what it cannot do without. */
async function inVpc(account: Account): Promise<[number, number]> {
  const { call, ec2 } = account;
  const { VpcId, SubnetId, GroupId } = await makePublicSubnet(account);
  const ours = throughGateway(account, { ...(await launchRequest(account)), SubnetId, 'SecurityGroupId.1': GroupId });
  const medians = await beside(account, ours, ({ deploy, networkid, vpcid }) => {
    const held: string[] = [];
    async function direct(): Promise<string> {
      const id = await runJob(account, 'deployVirtualMachine', { ...deploy, networkids: networkid, startvm: false });
      const pool = { zoneid: deploy.zoneid, state: 'Free', allocatedonly: false, page: 1, pagesize: 1 };
      const [address] = rowsOf(await call('listPublicIpAddresses', pool)) as [PublicAddress];
      await call('reserveIpAddress', { id: address.id });
      held.push(address.id);
      const tags = [{ key: 'use', value: 'bench' }];
      await runJob(account, 'createTags', { resourcetype: 'PublicIpAddress', resourceids: address.id, tags });
      await runJob(account, 'associateIpAddress', { vpcid, ipaddress: address.ipaddress });
      await call('enableStaticNat', { ipaddressid: address.id, virtualmachineid: id, networkid });
      await runJob(account, 'startVirtualMachine', { id });
      return idFromUuid('i', id);
    }
    return compare(account, ours, direct, async () => {
      for (const id of held.splice(0)) await runJob(account, 'disassociateIpAddress', { id });
    });
  });
  const attached = { 'Filter.1.Name': 'attachment.vpc-id', 'Filter.1.Value.1': VpcId };
  const InternetGatewayId = fieldIn(await ec2('DescribeInternetGateways', attached), 'internetGatewayId');
  await ec2('DetachInternetGateway', { InternetGatewayId, VpcId });
  await ec2('DeleteInternetGateway', { InternetGatewayId });
  await ec2('DeleteSubnet', { SubnetId });
  await ec2('DeleteSecurityGroup', { GroupId });
  await ec2('DeleteVpc', { VpcId });
  return medians;
}

export async function launches(): Promise<Figure[]> {
  const cloud = await openCloud();
  if (!cloud) return [];
  return [
    timeRatio('A launch on a shared network, against one deploy', await onSharedNetwork(cloud), 1.2),
    timeRatio('A launch in a VPC with a public address, against a script', await inVpc(cloud), 1.1),
  ];
}
