import type { Subnet } from '../../../../mappings/network-model.ts';
import { supports } from '../../../cloudstack/releases.ts';
import type { ListRun } from '../../../policy/plan/runs.ts';
import { editInPlace, editItem, inParallel, mayCall } from './acl-items.ts';
import { swapList } from './acl-swap.ts';
import type { RouterPass } from './pass.ts';
import type { OpenLedger } from './rule-ledger.ts';

/** A swap costs up to two updates of the router, and an edit in place costs one. */
const MOST_EDITS_IN_PLACE = 2;

/** An instance that is about to start has had its rules written, and its tier's list then allows something. */
async function isIdle({ ctx }: RouterPass, subnet: Subnet, run: ListRun): Promise<boolean> {
  if (!run.startsOrEndsClosed) return false;
  const vms = await ctx.cloud.list('listVirtualMachines', { networkid: subnet.uuid, details: 'min' });
  return vms.every(({ state }) => state === 'Stopped');
}

async function maySwap(pass: RouterPass, subnet: Subnet, run: ListRun): Promise<boolean> {
  const { cloud } = pass.ctx;
  const users = [...pass.rows.networks.values()].filter(({ aclid }) => aclid === subnet.aclListUuid);
  if (!run.isLast || users.length !== 1 || users[0]?.id !== subnet.uuid) return false;
  const isSafe =
    !(await supports(cloud, 'aclSwapEmptiesList')) || run.survivesEmptyList || (await isIdle(pass, subnet, run));
  return isSafe && (await mayCall(cloud, 'replaceNetworkACLList'));
}

/** Brings one tier's list to the run's result, in as few updates of its router as is safe. */
export async function writeList(
  pass: RouterPass,
  ledger: OpenLedger,
  run: ListRun,
  ours: ReadonlySet<string>,
): Promise<void> {
  const { cloud } = pass.ctx;
  const subnet = pass.subnets.find(({ id }) => id === run.subnetId);
  if (!subnet) return;
  // A tier is joined to the router when its first instance starts.
  if (pass.rows.networks.get(subnet.uuid ?? '')?.state === 'Allocated' && run.startsOrEndsClosed) {
    await inParallel(run.steps, (step) => editItem(cloud, subnet.aclListUuid, step));
  } else if (run.steps.length > MOST_EDITS_IN_PLACE && (await maySwap(pass, subnet, run))) {
    await swapList(pass, ledger, subnet, run, ours);
  } else {
    await editInPlace(cloud, subnet, run.steps);
  }
}
