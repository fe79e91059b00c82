import { setTimeout as sleep } from 'node:timers/promises';
import { idFromUuid } from '../mappings/ids.ts';
import { rowsOf } from '../src/cloudstack/reply.ts';
import { sandboxUsers } from '../src/sandbox/index.ts';
import { inTurns, median, ms, timed, timeRatio, times, under, type Figure } from './measure.ts';
import { readMetric, startGateway, startSandbox, startServer } from './processes.ts';
import { cloudStackCall, ec2Request, expectInstances, fieldIn } from './requests.ts';

const keys = sandboxUsers.tenant1;
const CLIENTS = 16;
const BURST_MS = 2000;

const describeAll = (url: string): (() => Promise<string>) => ec2Request(url, keys, { Action: 'DescribeInstances' });
const startScript = (name: string, argument: string): Promise<{ url: string }> =>
  startServer(process.execPath, ['--import', 'tsx', `bench/${name}.ts`, argument]);

/** Each client asks about an instance of its own, so that the gateway can share no read. */
async function requestsPerSecond(url: string, ids: string[]): Promise<number> {
  const deadline = performance.now() + BURST_MS;
  let answered = 0;
  const client = async (id: string): Promise<void> => {
    const send = ec2Request(url, keys, { Action: 'DescribeInstances', 'InstanceId.1': id });
    for (; performance.now() < deadline; answered++) await send();
  };
  const elapsed = await timed(() => Promise.all(ids.map(client)));
  return answered / (elapsed / 1000);
}

export async function throughput(): Promise<Figure[]> {
  const sandbox = await startSandbox(CLIENTS);
  const { url: backEnd } = await startScript('instant-cloud', sandbox);
  const [gateway, proxy] = [await startGateway(backEnd, keys), await startScript('bare-proxy', backEnd)];
  const vms = rowsOf(await cloudStackCall(sandbox, keys, 'listVirtualMachines')) as { id: string }[];
  const [ours, bare] = await inTurns(
    // V8 goes on compiling for the first ten thousand requests or so.
    { warmUp: 10, rounds: 15 },
    () =>
      requestsPerSecond(
        gateway.url,
        vms.map(({ id }) => idFromUuid('i', id)),
      ),
    () =>
      requestsPerSecond(
        proxy.url,
        vms.map(({ id }) => id),
      ),
  );
  const measured = `${times(ours / bare)} (${ours.toFixed(0)} against ${bare.toFixed(0)})`;
  return [
    {
      work: 'Requests a second for one id, against a bare proxy',
      measured,
      target: 'at least 0.6x',
      isMet: ours / bare >= 0.6,
    },
  ];
}

export async function againstMoto(): Promise<Figure[]> {
  const moto = await startServer('moto_server', ['--host', '127.0.0.1', '--port']).catch(() => undefined);
  if (!moto) {
    console.error('Skipped the comparison with moto: moto_server is not on the PATH.');
    return [];
  }
  const image = fieldIn(await ec2Request(moto.url, keys, { Action: 'DescribeImages' })(), 'imageId');
  await ec2Request(moto.url, keys, { Action: 'RunInstances', ImageId: image, MinCount: '1000', MaxCount: '1000' })();
  const gateway = await startGateway(await startSandbox(1000), keys);
  const [ours, theirs] = [describeAll(gateway.url), describeAll(moto.url)];
  for (const describe of [ours, theirs]) expectInstances(await describe(), 1000);
  const [fast, slow] = await inTurns(
    { warmUp: 4, rounds: 5 },
    () => timed(ours),
    () => timed(theirs),
  );
  const measured = `${times(slow / fast)} faster (${ms(fast)} against ${ms(slow)})`;
  return [
    {
      work: '1,000 instances on the sandbox, against moto',
      measured,
      target: 'at least 15x',
      isMet: slow / fast >= 15,
    },
  ];
}

export async function scale(): Promise<Figure[]> {
  const [small, large] = [
    await startGateway(await startSandbox(1000), keys),
    await startGateway(await startSandbox(10_000), keys),
  ];
  const [few, many] = [describeAll(small.url), describeAll(large.url)];
  expectInstances(await few(), 1000);
  expectInstances(await many(), 10_000);
  // Reading the metric resets it.
  const longestStall = (): Promise<number> => readMetric(large.metricsUrl, 'nodejs_eventloop_lag_max_seconds');
  await longestStall();
  const medians = await inTurns(
    { warmUp: 2, rounds: 5 },
    () => timed(many),
    () => timed(few),
  );
  return [
    timeRatio('10,000 instances against 1,000', medians, 11),
    under('Peak resident memory for 10,000', large.megabytes('VmHWM'), 400, 'MB'),
    under('Longest event-loop stall for 10,000', (await longestStall()) * 1000, 100, 'ms'),
  ];
}

export async function idle(): Promise<Figure[]> {
  const sandbox = await startSandbox(0);
  const gateways = [];
  for (let run = 0; run < 5; run++) gateways.push(await startGateway(sandbox, keys, { metrics: false }));
  await sleep(2000);
  return [
    under('Resident memory when idle', median(gateways.map((each) => each.megabytes('VmRSS'))), 120, 'MB'),
    under('From start to ready', median(gateways.map(({ startUpMs }) => startUpMs)), 1000, 'ms'),
  ];
}
