import type { Params } from '../src/cloudstack/commands/params.ts';
import type { Keys } from '../src/cloudstack/params.ts';
import type { Reply } from '../src/cloudstack/reply.ts';
import { poll } from './measure.ts';
import { cloudStackCall, ec2Request, fieldIn } from './requests.ts';

/** One user's two ways into a cloud. */
export interface Account {
  call: (command: string, params?: Params) => Promise<Reply>;
  /** Signs a request once, and gives a function that sends it. */
  prepare: (action: string, params?: Record<string, string>) => () => Promise<string>;
  ec2: (action: string, params?: Record<string, string>) => Promise<string>;
}

export const POLL_MS = 100;
export const IS_STOPPED = { 'Filter.1.Name': 'instance-state-name', 'Filter.1.Value.1': 'stopped' };

export function accountAt(endpoint: string, gatewayUrl: string, keys: Keys): Account {
  const prepare: Account['prepare'] = (Action, params) => ec2Request(gatewayUrl, keys, { Action, ...params });
  return {
    call: (command, params) => cloudStackCall(endpoint, keys, command, params),
    prepare,
    ec2: (action, params) => prepare(action, params)(),
  };
}

export const countVms = async ({ call }: Account, params: Params = {}): Promise<number> =>
  Number((await call('listVirtualMachines', { ...params, details: 'min', page: 1, pagesize: 1 })).count ?? 0);

export const untilState = ({ ec2 }: Account, id: string, state: string, everyMs = POLL_MS): Promise<void> =>
  poll(everyMs, async () => (await ec2('DescribeInstances', { 'InstanceId.1': id })).includes(`<name>${state}</name>`));

/** Runs a command through its job, and gives the id of what it made. */
export async function runJob({ call }: Account, command: string, params: Params): Promise<string> {
  const { id, jobid } = await call(command, params);
  await poll(POLL_MS, async () => {
    const { jobstatus, jobresult } = await call('queryAsyncJobResult', { jobid: String(jobid) });
    if (jobstatus === 2) throw new Error(`${command} failed: ${JSON.stringify(jobresult)}`);
    return jobstatus === 1;
  });
  return String(id);
}

/** What to launch: the cloud's first image, as the smallest classic type. */
export async function launchRequest({ ec2 }: Account): Promise<Record<string, string>> {
  const ImageId = fieldIn(await ec2('DescribeImages'), 'imageId');
  return { ImageId, InstanceType: 'm1.small', MinCount: '1', MaxCount: '1' };
}

/** A VPC with one public subnet, and a group that admits SSH. */
export async function makePublicSubnet({ ec2 }: Account): Promise<Record<'VpcId' | 'SubnetId' | 'GroupId', string>> {
  const VpcId = fieldIn(await ec2('CreateVpc', { CidrBlock: '10.99.0.0/16' }), 'vpcId');
  const SubnetId = fieldIn(await ec2('CreateSubnet', { VpcId, CidrBlock: '10.99.0.0/23' }), 'subnetId');
  await ec2('ModifySubnetAttribute', { SubnetId, 'MapPublicIpOnLaunch.Value': 'true' });
  const InternetGatewayId = fieldIn(await ec2('CreateInternetGateway'), 'internetGatewayId');
  await ec2('AttachInternetGateway', { InternetGatewayId, VpcId });
  const tables = await ec2('DescribeRouteTables', { 'Filter.1.Name': 'vpc-id', 'Filter.1.Value.1': VpcId });
  const RouteTableId = fieldIn(tables, 'routeTableId');
  await ec2('CreateRoute', { RouteTableId, DestinationCidrBlock: '0.0.0.0/0', GatewayId: InternetGatewayId });
  const GroupId = fieldIn(
    await ec2('CreateSecurityGroup', { VpcId, GroupName: 'bench', GroupDescription: 'bench' }),
    'groupId',
  );
  await ec2('AuthorizeSecurityGroupIngress', ingressOn(GroupId, 22));
  return { VpcId, SubnetId, GroupId };
}

export const ingressOn = (GroupId: string, port: number): Record<string, string> => ({
  GroupId,
  IpProtocol: 'tcp',
  FromPort: String(port),
  ToPort: String(port),
  CidrIp: '0.0.0.0/0',
});
