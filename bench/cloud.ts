import { randomUUID } from 'node:crypto';
import { accountAt, countVms, launchRequest, untilState, type Account } from './account.ts';
import { startGateway } from './processes.ts';
import { instanceIdsIn } from './requests.ts';

export const FLEET_SIZE = 1000;
export const STOPPED = 5;
const BATCH = 10;

export interface CloudBench extends Account {
  gateway: Awaited<ReturnType<typeof startGateway>>;
}

/** A gateway in front of a real CloudStack, on a store that outlasts the run. Absent if no cloud is named. */
export async function openCloud(): Promise<CloudBench | undefined> {
  const { CLOUDSTACK_ENDPOINT: endpoint, CLOUDSTACK_KEY: key, CLOUDSTACK_SECRET: secret } = process.env;
  const database = process.env.EC2_GATEWAY_DATABASE;
  if (!endpoint || !key || !secret || !database) {
    console.error(
      'Skipped a part for real CloudStack: it needs CLOUDSTACK_ENDPOINT, CLOUDSTACK_KEY, CLOUDSTACK_SECRET and EC2_GATEWAY_DATABASE.',
    );
    return undefined;
  }
  if (!/^(127\.|localhost$|\[::1\]$)/.test(new URL(endpoint).hostname))
    throw new Error('Benchmarks run on loopback only.');
  const gateway = await startGateway(endpoint, { key, secret }, { database });
  return { ...accountAt(endpoint, gateway.url, { key, secret }), gateway };
}

/** Launches instances through the gateway until the account has enough, each with a tag, and stops a few. */
export async function fill(account: Account): Promise<void> {
  const request = {
    ...(await launchRequest(account)),
    'TagSpecification.1.ResourceType': 'instance',
    'TagSpecification.1.Tag.1.Key': 'Name',
    'TagSpecification.1.Tag.1.Value': 'bench',
  };
  for (let missing = FLEET_SIZE - (await countVms(account)); missing > 0; missing -= BATCH) {
    const count = String(Math.min(missing, BATCH));
    const batch = { ...request, MinCount: count, MaxCount: count, ClientToken: randomUUID() };
    for (const id of instanceIdsIn(await account.ec2('RunInstances', batch))) await untilState(account, id, 'running');
  }
  if ((await countVms(account, { state: 'Stopped' })) > 0) return;
  const ids = instanceIdsIn(await account.ec2('DescribeInstances', { MaxResults: String(STOPPED) }));
  for (const id of ids) await account.ec2('StopInstances', { 'InstanceId.1': id });
  for (const id of ids) await untilState(account, id, 'stopped');
}
