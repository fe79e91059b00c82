import { setTimeout as sleep } from 'node:timers/promises';
import type { Keys } from '../src/cloudstack/params.ts';
import { sandboxUsers, startSandbox } from '../src/sandbox/index.ts';
import { accountAt, countVms, ingressOn, launchRequest, makePublicSubnet, POLL_MS, untilState } from './account.ts';
import { inTurns, poll, timeRatio, type Figure } from './measure.ts';
import { startGateway, stops } from './processes.ts';
import { instanceIdsIn } from './requests.ts';

const [SMALL, LARGE] = [20, 200];
const BATCH = 20;
const QUIET_MS = 150;
const QUOTAS = ['user.vms', 'public.ips', 'volumes', 'cpus', 'memory', 'primary.storage'];

/** The gateway's processor time for one more launch or rule. One process serves both sizes, so V8 favours neither. */
export async function growth(): Promise<Figure[]> {
  const settings = Object.fromEntries(QUOTAS.map((name) => [`max.account.${name}`, '-1']));
  const sandbox = await startSandbox({ jobMs: 1, settings });
  stops.push(() => sandbox.close());
  const gateway = await startGateway(sandbox.endpoint, sandboxUsers.admin);

  /** Work goes on after its answer, so this waits until the gateway rests. */
  async function cpuOf(work: () => Promise<unknown>): Promise<number> {
    const before = gateway.cpuMs();
    await work();
    await poll(0, async () => (await sandbox.commandsDuring(() => sleep(QUIET_MS))).length === 0);
    return gateway.cpuMs() - before;
  }

  async function fillVpc(keys: Keys, size: number) {
    const account = accountAt(sandbox.endpoint, gateway.url, keys);
    const { SubnetId, GroupId } = await makePublicSubnet(account);
    const request = { ...(await launchRequest(account)), SubnetId, 'SecurityGroupId.1': GroupId };
    const untilRunning = (count: number) =>
      poll(POLL_MS, async () => (await countVms(account, { state: 'Running' })) === count);
    for (let count = BATCH; count <= size; count += BATCH) {
      await account.ec2('RunInstances', { ...request, MinCount: String(BATCH), MaxCount: String(BATCH) });
      await untilRunning(count);
    }
    async function launch(): Promise<number> {
      let id = '';
      const cpu = await cpuOf(async () => {
        [id = ''] = instanceIdsIn(await account.ec2('RunInstances', request));
        await untilRunning(size + 1);
      });
      await account.ec2('TerminateInstances', { 'InstanceId.1': id });
      await cpuOf(() => untilState(account, id, 'terminated'));
      return cpu;
    }
    async function addRule(): Promise<number> {
      const cpu = await cpuOf(() => account.ec2('AuthorizeSecurityGroupIngress', ingressOn(GroupId, 443)));
      await cpuOf(() => account.ec2('RevokeSecurityGroupIngress', ingressOn(GroupId, 443)));
      return cpu;
    }
    return { launch, addRule };
  }

  const [small, large] = [await fillVpc(sandboxUsers.tenant1, SMALL), await fillVpc(sandboxUsers.tenant2, LARGE)];
  const rounds = { warmUp: 3, rounds: 21 };
  const sizes = `${LARGE} instances in a VPC against ${SMALL}`;
  return [
    timeRatio(`CPU for one more launch, ${sizes}`, await inTurns(rounds, large.launch, small.launch), 1.5),
    timeRatio(`CPU for one more rule, ${sizes}`, await inTurns(rounds, large.addRule, small.addRule), 1.5),
  ];
}
