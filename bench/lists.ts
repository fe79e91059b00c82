import { idFromUuid } from '../mappings/ids.ts';
import { VM_DETAILS } from '../mappings/instances.ts';
import type { VirtualMachine } from '../src/cloudstack/commands/compute.ts';
import { rowsOf } from '../src/cloudstack/reply.ts';
import { countVms, IS_STOPPED, type Account } from './account.ts';
import { fill, FLEET_SIZE, openCloud, type CloudBench } from './cloud.ts';
import { inTurns, timed, timeRatio, type Figure } from './measure.ts';
import { readMetric } from './processes.ts';
import { expectInstances } from './requests.ts';

const TUNED_PAGE_SIZE = 250;

/**
 * The best that a careful user would write: it trims `details`, knows how many pages there are, and asks for all of
 * them and for the disks at once. It only parses the answers.
 */
async function listTuned({ call }: Account, count: number): Promise<void> {
  const pages = Array.from({ length: Math.ceil(count / TUNED_PAGE_SIZE) }, (_, index) => index + 1);
  const listAll = async (command: string, params = {}): Promise<unknown[]> =>
    (await Promise.all(pages.map((page) => call(command, { ...params, page, pagesize: TUNED_PAGE_SIZE })))).flatMap(
      rowsOf,
    );
  const [vms] = await Promise.all([listAll('listVirtualMachines', { details: VM_DETAILS }), listAll('listVolumes')]);
  if (vms.length !== count) throw new Error(`expected ${count} VMs, and got ${vms.length}`);
}

async function oneId({ call, prepare, gateway }: CloudBench): Promise<Figure[]> {
  const [vm] = rowsOf(await call('listVirtualMachines', { state: 'Running', page: 1, pagesize: 1 })) as [
    VirtualMachine,
  ];
  const one = prepare('DescribeInstances', { 'InstanceId.1': idFromUuid('i', vm.id) });
  const medians = await inTurns(
    { warmUp: 100, rounds: 101 },
    () => timed(one),
    () => timed(() => call('listVirtualMachines', { id: vm.id })),
  );
  const countCalls = (): Promise<number> => readMetric(gateway.metricsUrl, 'ec2_gateway_cloudstack_calls_total');
  const before = await countCalls();
  expectInstances(await one(), 1);
  const calls = (await countCalls()) - before;
  return [
    timeRatio('One id, against the direct call', medians, 1.3),
    { work: 'CloudStack calls for that', measured: String(calls), target: 'at most 3', isMet: calls <= 3 },
  ];
}

export async function lists(): Promise<Figure[]> {
  const cloud = await openCloud();
  if (!cloud) return [];
  await fill(cloud);
  const { prepare } = cloud;
  const [count, stoppedCount] = [await countVms(cloud), await countVms(cloud, { state: 'Stopped' })];
  const all = prepare('DescribeInstances');
  const page = prepare('DescribeInstances', { MaxResults: '5' });
  const stopped = prepare('DescribeInstances', IS_STOPPED);
  const [tags, subnets] = [prepare('DescribeTags'), prepare('DescribeSubnets')];

  // This warms CloudStack for both sides. The gateway knows no root disk yet, and V8 has compiled nothing.
  await listTuned(cloud, count);
  const first = await inTurns(
    { warmUp: 0, rounds: 1 },
    () => timed(all),
    () => timed(() => listTuned(cloud, count)),
  );
  if ((await all()).split('<volumeId>').length <= count) throw new Error('instances or their disks are missing');
  expectInstances(await page(), 5);
  expectInstances(await stopped(), stoppedCount);
  if ((await tags()).split('<resourceType>instance<').length <= FLEET_SIZE) throw new Error('tags are missing');

  const [whole, tuned, pageMs, stoppedMs, tagsMs, subnetsMs] = await inTurns(
    { warmUp: 0, rounds: 3 },
    () => timed(all),
    () => timed(() => listTuned(cloud, count)),
    () => timed(page),
    () => timed(stopped),
    () => timed(tags),
    () => timed(subnets),
  );
  return [
    timeRatio(`The whole list of ${count.toLocaleString('en')}, against the tuned client`, [whole, tuned], 1),
    timeRatio('The first one after a start, taken once', first, 1),
    timeRatio('A first page of 5, against the whole list', [pageMs, whole], 0.3),
    timeRatio(`A state filter that matches ${stoppedCount}, against the whole list`, [stoppedMs, whole], 0.1),
    timeRatio('DescribeTags, against the whole list', [tagsMs, whole], 0.2),
    timeRatio('DescribeSubnets, against the whole list', [subnetsMs, whole], 0.1),
    ...(await oneId(cloud)),
  ];
}
