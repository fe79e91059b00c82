import pLimit from 'p-limit';
import { Ec2Error } from '../../../../mappings/errors/ec2-error.ts';
import { idFromUuid, randomId } from '../../../../mappings/ids.ts';
import type { InstanceOptions } from '../../../../mappings/instance-options.ts';
import type { InstanceRecord } from '../../../../mappings/instance-record.ts';
import { VM_DETAILS, type InstanceView } from '../../../../mappings/instances.ts';
import { isRouted } from '../../../../mappings/network-model.ts';
import { isBareInternalError } from '../../../cloudstack/draining.ts';
import type { Context } from '../../../engine/context.ts';
import { isOutage, toEc2Error } from '../../../engine/errors.ts';
import { fromEc2Tags, toEc2Tags } from '../../../engine/tags/stored.ts';
import type { Transaction } from '../../../engine/transaction.ts';
import type { BegunRun } from '../../../engine/work.ts';
import { hostNameOf } from '../../catalog/index.ts';
import { bindInterfaces, reserveInterfaces } from '../../network/index.ts';
import { loadInstanceDisks } from '../../storage/index.ts';
import { instances } from './kind.ts';
import type { LaunchPlan } from './launch-plan.ts';
import { findDeployed, launching, type DeployedVm, type LaunchState } from './launch.ts';
import { loadPresenter } from './presenter.ts';
import { instanceRecords } from './records.ts';

/** VMs that CloudStack has accepted. They are destroyed again unless `recordLaunch` is committed. */
export interface Deployment {
  plan: LaunchPlan;
  records: InstanceRecord[];
  /** Why there are fewer than were asked for. */
  shortage: Ec2Error | undefined;
}

const DEPLOYS_AT_ONCE = 8;
const ADDRESS_TRIES = 5;
/** Of the time for an answer. The rest is for the deploys under way, and for describing the instances. */
const DEPLOYING_SHARE = 0.6;

/** Gives the VM's UUID. It does not wait for the job. */
async function deploy(ctx: Context, run: BegunRun<LaunchState>, plan: LaunchPlan): Promise<string> {
  const placing = await reserveInterfaces(ctx, plan.network, run.id);
  const params = { ...plan.deployParams, ...placing, name: hostNameOf(run.id), startvm: false };
  const deployed = await run.create<DeployedVm>('deploy', {
    send: () => ctx.cloud.start('deployVirtualMachine', params),
    find: () => findDeployed(ctx, run.id),
  });
  await run.save({ deployed }, idFromUuid('i', deployed.id));
  await bindInterfaces(ctx, run.id, deployed.id);
  return deployed.id;
}

const withOwnAssociation = (options: InstanceOptions | undefined): InstanceOptions | undefined =>
  options?.association ? { ...options, association: { ...options.association, id: randomId('iip-assoc') } } : options;

// CloudStack gives no reason when it refuses a private address. That can be held by a destroyed VM, which its owner
// cannot see, or by one that has just been made in CloudStack.

const mayBePickedAddress = (error: unknown, { network }: LaunchPlan): boolean =>
  isBareInternalError(error) &&
  network.interfaces.some(({ subnet, existingId, addresses }) => isRouted(subnet) && !existingId && !addresses[0]);

function withLikelyReason(error: unknown, { network }: LaunchPlan): unknown {
  const hasSentAddress = network.interfaces.some(({ subnet, addresses }) => isRouted(subnet) || addresses[0]);
  if (!hasSentAddress || !isBareInternalError(error)) return error;
  const message =
    'CloudStack refused the launch without a reason. A VM that was destroyed in CloudStack may hold its private ' +
    'address. Choose another, or have that VM expunged.';
  return new Ec2Error(toEc2Error(error).code, message, { cause: error });
}

/** Whether fewer instances, or instances elsewhere, might have been had. */
export const isShortage = (error: unknown): boolean =>
  !isOutage(error) && /LimitExceeded$|^Insufficient/.test(toEc2Error(error).code);

/**
 * Deploys as many instances as there is room for, up to `most`, or none if that is fewer than `least`.
 * A request with a ClientToken goes on past its answer, for its retry to find. Any other settles for what it has
 * when time runs short, if that is at least `least`.
 */
export async function deployInstances(
  ctx: Context,
  plan: LaunchPlan,
  least: number,
  most: number,
): Promise<Deployment> {
  const state = {
    disks: plan.disks,
    isProtected: plan.record.terminationProtected === true,
    hasKey: plan.facts.keyName !== undefined,
  };
  const settleAt = plan.facts.clientToken ? Infinity : Date.now() + ctx.settings.operations.answerMs * DEPLOYING_SHARE;
  const launched: { run: BegunRun<LaunchState>; uuid: string }[] = [];
  const failed: { run?: BegunRun<LaunchState> | undefined; error: unknown }[] = [];

  async function launchOne(tries = 1): Promise<void> {
    if (failed.length > 0 || (launched.length >= least && Date.now() > settleAt)) return;
    let run: BegunRun<LaunchState> | undefined;
    try {
      run = await ctx.workflows.begin(launching, { state });
      launched.push({ run, uuid: await deploy(ctx, run, plan) });
    } catch (error) {
      if (run && tries < ADDRESS_TRIES && mayBePickedAddress(error, plan)) {
        await run.abandon();
        return launchOne(tries + 1);
      }
      failed.push({ run, error });
    }
  }

  // The first goes alone: if the request is at fault, one refusal is enough.
  await launchOne();
  await pLimit(DEPLOYS_AT_ONCE).map(Array.from({ length: most - 1 }), () => launchOne());

  const outage = failed.find(({ error }) => isOutage(error));
  if (outage) throw outage.error;
  const fatal = failed.find(({ error }) => !isShortage(error) || launched.length < least);
  await Promise.all([...failed, ...(fatal ? launched : [])].map(async ({ run }) => run?.abandon()));
  if (fatal) throw withLikelyReason(fatal.error, plan);

  const records = launched.map(({ uuid }, index) => ({
    id: idFromUuid('i', uuid),
    uuid,
    ...plan.record,
    options: withOwnAssociation(plan.record.options),
    launch: { ...plan.facts, index },
  }));
  return { plan, records, shortage: failed[0] && toEc2Error(failed[0].error) };
}

/** Call it in `ctx.commit`, which then sets the launches going. */
export async function recordLaunch(tx: Transaction, { plan, records }: Deployment): Promise<void> {
  for (const record of records) {
    tx.records.put(instanceRecords, record);
    if (plan.tags.length > 0) await tx.tags.change(instances, record, fromEc2Tags(plan.tags));
  }
}

/** The instances as they will show once their launch is recorded. */
export async function describeLaunch(ctx: Context, { plan, records }: Deployment): Promise<InstanceView[]> {
  const byUuid = new Map(records.map((record) => [record.uuid, record]));
  const uuids = [...byUuid.keys()];
  const [vms, disksOf] = await Promise.all([
    ctx.cloud.listByIds('listVirtualMachines', uuids, { details: VM_DETAILS }),
    loadInstanceDisks(ctx, uuids),
  ]);
  const present = await loadPresenter(ctx, vms, disksOf);
  return vms.map((vm) => {
    const { view, tags = [] } = present(vm, byUuid.get(vm.id), 'pending');
    return { ...view, Tags: toEc2Tags([...tags, ...fromEc2Tags(plan.tags)]) };
  });
}
