import { setTimeout as sleep } from 'node:timers/promises';
import { idFromUuid } from '../mappings/ids.ts';
import type { VirtualMachine } from '../src/cloudstack/commands/compute.ts';
import type { PublicAddress } from '../src/cloudstack/commands/network.ts';
import { rowsOf } from '../src/cloudstack/reply.ts';
import { IS_STOPPED, launchRequest, makePublicSubnet, runJob, untilState, type Account } from './account.ts';
import { openCloud } from './cloud.ts';
import { inTurns, timeRatio, type Figure } from './measure.ts';
import { fieldIn, instanceIdsIn } from './requests.ts';

/** CloudStack takes up queued jobs on a beat of this length. */
const JOB_BEAT_MS = 2000;
/** A median of fewer moves in steps of a tenth of a launch, as the starts are spread across the beat. */
const LAUNCHES = 21;
/** Each side's instances are removed after this many, as a launch takes longer among more. */
const BATCH = 7;
const CLEAN_UP_POLL_MS = 3000;

/** Ends when its instance runs, and gives the way to remove that. */
type Launch = () => Promise<{ id: string; remove: () => Promise<void> }>;

const throughGateway =
  (account: Account, request: Record<string, string>): Launch =>
  async () => {
    const [id = ''] = instanceIdsIn(await account.ec2('RunInstances', request));
    await untilState(account, id, 'running');
    return { id, remove: () => terminate(account, id) };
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

type Twin = Awaited<ReturnType<typeof twinOf>>;

/** The wait for the beat is most of a launch, so both sides begin at the same points, evenly spread across it. */
async function compare(ours: Launch, direct: Launch): Promise<[number, number]> {
  const removals: (() => Promise<void>)[] = [];
  const removeAll = () => Promise.all(removals.splice(0).map((remove) => remove()));
  let turn = 0;
  const measure = (launch: Launch) => async (): Promise<number> => {
    // The round before the first is for warming up.
    const round = (turn++ >> 1) - 1;
    if (launch === ours && round % BATCH === 0) await removeAll();
    // Each batch is spread across the whole beat.
    const phase = JOB_BEAT_MS * ((round % BATCH) / BATCH + Math.floor(round / BATCH) / LAUNCHES);
    await sleep(JOB_BEAT_MS - ((Date.now() - phase) % JOB_BEAT_MS));
    const started = performance.now();
    removals.push((await launch()).remove);
    return performance.now() - started;
  };
  try {
    return await inTurns({ warmUp: 1, rounds: LAUNCHES }, measure(ours), measure(direct));
  } finally {
    await removeAll();
  }
}

async function terminate(account: Account, id: string): Promise<void> {
  await account.ec2('TerminateInstances', { 'InstanceId.1': id });
  await untilState(account, id, 'terminated', CLEAN_UP_POLL_MS);
}

/** Through the gateway, which frees a VM's address at once. The filter shows it the VM without a search of the account. */
async function removeVm(account: Account, uuid: string): Promise<void> {
  await runJob(account, 'stopVirtualMachine', { id: uuid });
  await account.ec2('DescribeInstances', IS_STOPPED);
  await terminate(account, idFromUuid('i', uuid));
}

/** Runs `work` while one more instance runs, which keeps the subnet's router up and shows what to copy. */
async function beside<T>(account: Account, launch: Launch, work: (twin: Twin) => Promise<T>): Promise<T> {
  const { id, remove } = await launch();
  try {
    return await work(await twinOf(account, id, await account.ec2('DescribeInstances', { 'InstanceId.1': id })));
  } finally {
    await remove();
  }
}

async function onSharedNetwork(account: Account): Promise<[number, number]> {
  const ours = throughGateway(account, await launchRequest(account));
  return beside(account, ours, ({ deploy }) =>
    compare(ours, async () => {
      const id = await runJob(account, 'deployVirtualMachine', deploy);
      return { id, remove: () => removeVm(account, id) };
    }),
  );
}

/** Runs `work` with a launch into a new VPC, in which one instance runs already. */
async function inNewVpc<T>(account: Account, work: (launch: Launch, twin: Twin) => Promise<T>): Promise<T> {
  const { ec2 } = account;
  const { VpcId, SubnetId, GroupId } = await makePublicSubnet(account);
  const launch = throughGateway(account, { ...(await launchRequest(account)), SubnetId, 'SecurityGroupId.1': GroupId });
  const result = await beside(account, launch, (twin) => work(launch, twin));
  const attached = { 'Filter.1.Name': 'attachment.vpc-id', 'Filter.1.Value.1': VpcId };
  const InternetGatewayId = fieldIn(await ec2('DescribeInternetGateways', attached), 'internetGatewayId');
  await ec2('DetachInternetGateway', { InternetGatewayId, VpcId });
  await ec2('DeleteInternetGateway', { InternetGatewayId });
  await ec2('DeleteSubnet', { SubnetId });
  await ec2('DeleteSecurityGroup', { GroupId });
  await ec2('DeleteVpc', { VpcId });
  return result;
}

/** It makes the gateway's writes one after another, and reads only what it cannot do without. */
const byScript =
  (account: Account, { deploy, networkid, vpcid }: Twin): Launch =>
  async () => {
    const { call } = account;
    const id = await runJob(account, 'deployVirtualMachine', { ...deploy, networkids: networkid, startvm: false });
    const pool = { zoneid: deploy.zoneid, state: 'Free', allocatedonly: false, page: 1, pagesize: 1 };
    const [address] = rowsOf(await call('listPublicIpAddresses', pool)) as [PublicAddress];
    await call('reserveIpAddress', { id: address.id });
    const tags = [{ key: 'use', value: 'bench' }];
    await runJob(account, 'createTags', { resourcetype: 'PublicIpAddress', resourceids: address.id, tags });
    await runJob(account, 'associateIpAddress', { vpcid, ipaddress: address.ipaddress });
    await call('enableStaticNat', { ipaddressid: address.id, virtualmachineid: id, networkid });
    await runJob(account, 'startVirtualMachine', { id });
    async function remove(): Promise<void> {
      await runJob(account, 'disassociateIpAddress', { id: address.id });
      await removeVm(account, id);
    }
    return { id, remove };
  };

/** Each side has a VPC to itself. */
const inVpc = (account: Account): Promise<[number, number]> =>
  inNewVpc(account, (ours) => inNewVpc(account, (_launch, twin) => compare(ours, byScript(account, twin))));

export async function launch(): Promise<Figure[]> {
  const cloud = await openCloud();
  return cloud
    ? [timeRatio('A launch on a shared network, against one deploy', await onSharedNetwork(cloud), 1.2)]
    : [];
}

export async function vpcLaunch(): Promise<Figure[]> {
  const cloud = await openCloud();
  return cloud ? [timeRatio('A launch in a VPC with a public address, against a script', await inVpc(cloud), 1.1)] : [];
}
