import pLimit from 'p-limit';
import { required, type Ec2Error } from '../../../../mappings/errors/ec2-error.ts';
import { idFromUuid } from '../../../../mappings/ids.ts';
import { TRANSITIONS } from '../../../../mappings/instance-states.ts';
import { CloudStackError } from '../../../cloudstack/error.ts';
import type { Context } from '../../../engine/context.ts';
import { isOutage, toEc2Error } from '../../../engine/errors.ts';
import { fromEc2Tags } from '../../../engine/tags/stored.ts';
import type { BegunRun } from '../../../engine/work.ts';
import type { Workflow } from '../../../engine/workers.ts';
import { ensureRunning, hostNameOf, idleVm, readVm } from '../../catalog/index.ts';
import { bindInterfaces, connectInstance, releaseNetwork, reserveInterfaces } from '../../network/index.ts';
import { provisionDisks, type DiskPlan } from '../../storage/index.ts';
import { instances } from './kind.ts';
import type { LaunchPlan } from './launch-plan.ts';
import { setTerminationProtection } from './protection.ts';
import { forgetInstance, instanceRecords } from './records.ts';
import { destroyVm, endInstance } from './teardown.ts';

interface Deployed {
  id: string;
  jobid?: string | undefined;
}

interface Launch {
  disks: DiskPlan;
  isProtected: boolean;
  deployed?: Deployed;
}

const DEPLOYS_AT_ONCE = 4;

async function findDeployed({ cloud }: Context, launchId: string): Promise<Deployed | undefined> {
  const [vm] = await cloud.list('listVirtualMachines', { name: hostNameOf(launchId), details: 'min' });
  return vm && { id: vm.id, jobid: vm.jobid };
}

async function awaitDeploy(ctx: Context, { id, jobid }: Deployed): Promise<void> {
  try {
    if (jobid !== undefined) await ctx.cloud.wait('deployVirtualMachine', jobid);
  } catch (error) {
    // A job that was cut short or lost from sight may have done its work, and the VM will tell.
    if (!(error instanceof CloudStackError && error.transient)) throw error;
    await idleVm(ctx, id);
  }
}

/** The VM is deployed stopped, so that it first runs with all its disks and behind its rules. */
export const launching: Workflow<Launch> = {
  name: TRANSITIONS.launch,
  async finish(op, ctx) {
    const deployed = required(op.state.deployed, 'deployed');
    await op.step('deployed', () => awaitDeploy(ctx, deployed));
    await op.step('provisioned', () => provisionDisks(op, ctx, op.state.disks, deployed.id));
    await op.step('connected', () => connectInstance(ctx, deployed.id));
    await ensureRunning(ctx, deployed.id);
    if (op.state.isProtected) await setTerminationProtection(ctx, deployed.id);
  },
  async undo(op, ctx, failure) {
    const uuid = (await op.created('deploy', () => findDeployed(ctx, op.id)))?.id;
    if (uuid === undefined) return releaseNetwork(ctx, { launchId: op.id, park: false });
    if ((await readVm(ctx, uuid))?.deleteprotection) await setTerminationProtection(ctx, uuid, false);
    if (failure) return endInstance(op, ctx, { uuid, launch: op }, failure);
    await destroyVm(ctx, { uuid, launch: op });
    await forgetInstance(ctx, idFromUuid('i', uuid));
  },
};

/** The part of a launch that happens inside its request. Gives the VM's UUID. */
async function deploy(ctx: Context, op: BegunRun<Launch>, plan: LaunchPlan): Promise<string> {
  const placing = await reserveInterfaces(ctx, plan.network, op.id);
  const params = { ...plan.deployParams, ...placing, name: hostNameOf(op.id), startvm: false };
  const deployed = await op.create<Deployed>('deploy', {
    send: () => ctx.cloud.start('deployVirtualMachine', params),
    find: () => findDeployed(ctx, op.id),
  });
  await op.save({ deployed }, idFromUuid('i', deployed.id));
  await bindInterfaces(ctx, op.id, deployed.id);
  return deployed.id;
}

/** Whether fewer instances, or instances elsewhere, might have been had. */
export const isShortage = (error: unknown): boolean =>
  !isOutage(error) && /LimitExceeded$|^Insufficient/.test(toEc2Error(error).code);

/** Launches as many instances as there is room for, up to `most`, or none if that is fewer than `least`. */
export async function launchInstances(
  ctx: Context,
  plan: LaunchPlan,
  least: number,
  most: number,
): Promise<{ ids: string[]; shortage: Ec2Error | undefined }> {
  const state = { disks: plan.disks, isProtected: plan.record.terminationProtected === true };
  const launched: { op: BegunRun<Launch>; uuid: string }[] = [];
  const failed: { op?: BegunRun<Launch> | undefined; error: unknown }[] = [];

  async function launchOne(): Promise<void> {
    let op: BegunRun<Launch> | undefined;
    try {
      if (failed.length > 0) return;
      op = await ctx.workflows.begin(launching, { state });
      launched.push({ op, uuid: await deploy(ctx, op, plan) });
    } catch (error) {
      failed.push({ op, error });
    }
  }

  // The first goes alone: if the request is at fault, one refusal is enough.
  await launchOne();
  await pLimit(DEPLOYS_AT_ONCE).map(Array.from({ length: most - 1 }), launchOne);

  const outage = failed.find(({ error }) => isOutage(error));
  if (outage) throw outage.error;
  const fatal = failed.find(({ error }) => !isShortage(error) || launched.length < least);
  await Promise.all([...failed, ...(fatal ? launched : [])].map(async ({ op }) => op?.abandon()));
  if (fatal) throw fatal.error;

  const ids = [];
  for (const [index, { uuid }] of launched.entries()) {
    const id = idFromUuid('i', uuid);
    await ctx.records.put(instanceRecords, { id, uuid, ...plan.record, launch: { ...plan.facts, index } });
    if (plan.tags.length > 0) await ctx.tags.change(instances, { id, uuid }, fromEc2Tags(plan.tags));
    ids.push(id);
  }
  return { ids, shortage: failed[0] && toEc2Error(failed[0].error) };
}
