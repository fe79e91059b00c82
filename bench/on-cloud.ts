import { setTimeout as sleep } from 'node:timers/promises';
import { idFromUuid } from '../mappings/ids.ts';
import type { VirtualMachine } from '../src/cloudstack/commands/compute.ts';
import type { Params } from '../src/cloudstack/commands/params.ts';
import type { Keys } from '../src/cloudstack/params.ts';
import { rowsOf, type Reply } from '../src/cloudstack/reply.ts';
import { inTurns, timed, timeRatio, type Figure } from './measure.ts';
import { readMetric, startGateway } from './processes.ts';
import { cloudStackCall, ec2Request, expectInstances, instanceIdsIn } from './requests.ts';

const DEFAULT_PAGE_SIZE = 500;
const POLL_MS = 100;
const MAX_POLLS = 1200;
/** CloudStack takes up queued jobs on a beat of this length. */
const JOB_BEAT_MS = 2000;
const LAUNCHES = 15;

interface Clients {
  call: (command: string, params?: Params) => Promise<Reply>;
  ec2: (params: Record<string, string>) => () => Promise<string>;
}

async function poll(isDone: () => Promise<boolean>): Promise<void> {
  for (let polls = 0; polls < MAX_POLLS; polls++) {
    await sleep(POLL_MS);
    if (await isDone()) return;
  }
  throw new Error('a launch or its clean-up did not end');
}

async function listWithDefaults({ call }: Clients): Promise<VirtualMachine[]> {
  const first = await call('listVirtualMachines');
  const rows = rowsOf(first);
  for (let page = 2; page <= Math.ceil(Number(first.count) / DEFAULT_PAGE_SIZE); page++) {
    rows.push(...rowsOf(await call('listVirtualMachines', { page, pagesize: DEFAULT_PAGE_SIZE })));
  }
  return rows as VirtualMachine[];
}

/** Both sides launch a twin of `like`, ask after it at the same pace, and have it terminated before the next. */
function launches({ call, ec2 }: Clients, like: VirtualMachine, described: string): Promise<[number, number]> {
  const until = (id: string, state: string): Promise<void> =>
    poll(async () =>
      (await ec2({ Action: 'DescribeInstances', 'InstanceId.1': id })()).includes(`<name>${state}</name>`),
    );
  const field = (name: string): string => new RegExp(`<${name}>([^<]+)`).exec(described)?.[1] ?? '';

  async function throughGateway(): Promise<string> {
    const twin = { ImageId: field('imageId'), InstanceType: field('instanceType'), SubnetId: field('subnetId') };
    const [id = ''] = instanceIdsIn(await ec2({ Action: 'RunInstances', MinCount: '1', MaxCount: '1', ...twin })());
    await until(id, 'running');
    return id;
  }

  async function directly(): Promise<string> {
    const { zoneid, templateid, serviceofferingid } = like;
    const { id, jobid } = await call('deployVirtualMachine', { zoneid, templateid, serviceofferingid });
    await poll(async () => (await call('queryAsyncJobResult', { jobid: String(jobid) })).jobstatus === 1);
    return idFromUuid('i', String(id));
  }

  let turn = 0;
  const measure = (launch: () => Promise<string>) => async (): Promise<number> => {
    // The wait for the beat is most of a launch, so both sides begin at the same points, evenly spread across it.
    const phase = (JOB_BEAT_MS * (turn++ >> 1)) / LAUNCHES;
    await sleep(JOB_BEAT_MS - ((Date.now() - phase) % JOB_BEAT_MS));
    let id = '';
    const elapsed = await timed(async () => (id = await launch()));
    await ec2({ Action: 'TerminateInstances', 'InstanceId.1': id })();
    await until(id, 'terminated');
    return elapsed;
  };
  return inTurns({ warmUp: 1, rounds: LAUNCHES }, measure(throughGateway), measure(directly));
}

/** Needs an account with running instances on a shared network, a thousand for the published figures. */
export async function onCloud(): Promise<Figure[]> {
  const { CLOUDSTACK_ENDPOINT: endpoint, CLOUDSTACK_KEY: key = '', CLOUDSTACK_SECRET: secret = '' } = process.env;
  if (!endpoint) {
    console.error('Skipped the figures for real CloudStack: CLOUDSTACK_ENDPOINT is not set.');
    return [];
  }
  if (!/^(127\.|localhost$|\[::1\]$)/.test(new URL(endpoint).hostname))
    throw new Error('Benchmarks run on loopback only.');
  const keys: Keys = { key, secret };
  const { url, metricsUrl } = await startGateway(endpoint, keys);
  const clients: Clients = {
    call: (command, params) => cloudStackCall(endpoint, keys, command, params),
    ec2: (params) => ec2Request(url, keys, params),
  };
  const vms = await listWithDefaults(clients);
  const [vm] = vms;
  if (!vm) throw new Error('The account has no instances.');

  const all = clients.ec2({ Action: 'DescribeInstances' });
  expectInstances(await all(), vms.length);
  const lists = await inTurns(
    { warmUp: 2, rounds: 7 },
    () => timed(all),
    () => timed(() => listWithDefaults(clients)),
  );

  const one = clients.ec2({ Action: 'DescribeInstances', 'InstanceId.1': idFromUuid('i', vm.id) });
  const direct = (): Promise<Reply> => clients.call('listVirtualMachines', { id: vm.id });
  const singles = await inTurns(
    { warmUp: 500, rounds: 501 },
    () => timed(one),
    () => timed(direct),
  );
  const countCalls = (): Promise<number> => readMetric(metricsUrl, 'ec2_gateway_cloudstack_calls_total');
  const before = await countCalls();
  const described = await one();
  const calls = (await countCalls()) - before;

  return [
    timeRatio('One id on CloudStack, against the direct call', singles, 1.5),
    { work: 'CloudStack calls for that', measured: String(calls), target: 'at most 3', isMet: calls <= 3 },
    timeRatio(`${vms.length.toLocaleString('en')} instances on CloudStack, against paging`, lists, 0.75),
    timeRatio('A launch until it runs, against a deploy', await launches(clients, vm, described), 1.2),
  ];
}
