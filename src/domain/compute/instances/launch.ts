import { z } from 'zod';
import { required } from '../../../../mappings/errors/ec2-error.ts';
import { idFromUuid } from '../../../../mappings/ids.ts';
import { TRANSITIONS } from '../../../../mappings/instance-states.ts';
import { isReservedKey } from '../../../../mappings/tags.ts';
import type { VirtualMachine } from '../../../cloudstack/commands/compute.ts';
import { isTransient } from '../../../cloudstack/error.ts';
import { sideBySide } from '../../../common/side-by-side.ts';
import type { Context } from '../../../engine/context.ts';
import type { Run } from '../../../engine/work.ts';
import type { Workflow } from '../../../engine/workers.ts';
import { ensureRunning, hostNameOf, idleVm, readVm } from '../../catalog/index.ts';
import { bindInterfaces, connectInstance, releaseNetwork } from '../../network/index.ts';
import { diskPlanSchema, provisionDisks, provisionedSchema } from '../../storage/index.ts';
import { dropInheritedSecrets } from './guest-secrets.ts';
import { mayHaveRun } from './history.ts';
import { handOverProtection } from './protection.ts';
import { forgetInstance, instanceRecords, updateInstance } from './records.ts';
import { cancelEnding, destroyVm, endInstance } from './teardown.ts';

const deployedSchema = z.object({ id: z.string(), jobid: z.string().optional() });

const launchSchema = provisionedSchema.extend({
  disks: diskPlanSchema,
  isProtected: z.boolean(),
  hasKey: z.boolean().optional(),
  deployed: deployedSchema.optional(),
  /** Only the start is left, so a termination or a forced stop need not wait for the launch. */
  isStarting: z.boolean().optional(),
});

export type DeployedVm = z.infer<typeof deployedSchema>;
export type LaunchState = z.infer<typeof launchSchema>;

export async function findDeployed({ cloud }: Context, launchId: string): Promise<DeployedVm | undefined> {
  const name = hostNameOf(launchId);
  const vm = (await cloud.list('listVirtualMachines', { name, details: 'min' })).find((each) => each.name === name);
  return vm && { id: vm.id, jobid: vm.jobid };
}

async function awaitDeploy(ctx: Context, { id, jobid }: DeployedVm): Promise<VirtualMachine | undefined> {
  try {
    if (jobid !== undefined) return await ctx.cloud.wait('deployVirtualMachine', jobid);
  } catch (error) {
    // A job that was cut short or lost from sight may have done its work, and the VM will tell.
    if (!isTransient(error)) throw error;
  }
  return idleVm(ctx, id);
}

/** Whether the launch's VM has been started already, by an earlier try or since a backup was taken. */
async function hasStarted(ctx: Context, uuid: string): Promise<boolean> {
  const vm = await idleVm(ctx, uuid);
  return vm !== undefined && mayHaveRun(ctx, vm);
}

/** A user's tags reach a VM only once its launch has been answered. An earlier release wrote them sooner, after the record. */
async function wasAnswered(ctx: Context, uuid: string): Promise<boolean> {
  if (await ctx.records.get(instanceRecords, idFromUuid('i', uuid))) return false;
  return (await readVm(ctx, uuid))?.tags.some(({ key }) => !isReservedKey(key)) ?? false;
}

/** The store does not know all that became of this launch, so its VM stays as CloudStack has it. */
async function keepVm(run: Run<LaunchState>, ctx: Context, uuid: string): Promise<void> {
  ctx.reportDrift('instance', idFromUuid('i', uuid), 'the VM of an unfinished launch is in use, and was kept');
  await ctx.transact((tx) => cancelEnding(tx, uuid));
  await bindInterfaces(ctx, run.id, uuid);
  if ((await readVm(ctx, uuid))?.state === 'Running') await connectInstance(ctx, uuid);
}

async function prepareVm(run: Run<LaunchState>, ctx: Context, deployed: DeployedVm): Promise<void> {
  await run.step('deployed', async () => {
    const vm = await awaitDeploy(ctx, deployed);
    if (vm) await dropInheritedSecrets(ctx, vm, run.state.hasKey ?? true);
  });
  await run.step('provisioned', () => provisionDisks(run, ctx, run.state.disks, deployed.id));
}

/** The VM is deployed stopped, so that it first runs with all its disks and behind its rules. */
export const launching: Workflow<LaunchState> = {
  name: TRANSITIONS.launch,
  schema: launchSchema,
  async finish(run, ctx) {
    const deployed = required(run.state.deployed, 'deployed');
    const uuid = deployed.id;
    if (run.isResumed && (await hasStarted(ctx, uuid))) {
      if ((await readVm(ctx, uuid))?.state === 'Running') await run.step('connected', () => connectInstance(ctx, uuid));
    } else {
      await sideBySide(
        prepareVm(run, ctx, deployed),
        run.step('connected', () => connectInstance(ctx, uuid)),
      );
      await run.save({ isStarting: true });
      await ensureRunning(ctx, uuid);
    }
    if (run.state.isProtected) await handOverProtection(ctx, uuid);
  },
  async undo(run, ctx, failure) {
    const uuid = (await run.created('deploy', () => findDeployed(ctx, run.id)))?.id;
    if (uuid === undefined) return releaseNetwork(ctx, { launchId: run.id, park: false });
    if (run.isResumed && ((await hasStarted(ctx, uuid)) || (await wasAnswered(ctx, uuid))))
      return keepVm(run, ctx, uuid);
    if (failure) return endInstance(run, ctx, { uuid, launch: run }, failure);
    await destroyVm(ctx, { uuid, launch: run });
    await ctx.transact((tx) => {
      forgetInstance(tx, idFromUuid('i', uuid));
    });
  },
  async onStopped({ deployed }, tx, failure) {
    if (!deployed) return;
    await cancelEnding(tx, deployed.id);
    await updateInstance(tx, deployed.id, { halt: { at: new Date(), failure } });
  },
};
