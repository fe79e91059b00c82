import type { InstanceStateName } from '@aws-sdk/client-ec2';
import { isRootSlot } from '../../../../mappings/block-devices.ts';
import { systemTagsOf, type InstanceRecord } from '../../../../mappings/instance-record.ts';
import { toInstance } from '../../../../mappings/instances.ts';
import type { VirtualMachine } from '../../../cloudstack/commands/compute.ts';
import type { Context } from '../../../engine/context.ts';
import { loadTypeCatalog } from '../../catalog/index.ts';
import { loadInstanceNetworks } from '../../network/index.ts';
import { loadImageIds, type DisksOf } from '../../storage/index.ts';
import type { InstanceResource } from './resource.ts';

type Presenter = (vm: VirtualMachine, record: InstanceRecord | undefined, state: InstanceStateName) => InstanceResource;

/** Loads, side by side, all that VMs need to be shown as instances. */
export async function loadPresenter(
  ctx: Context,
  vms: readonly VirtualMachine[],
  disksOf: DisksOf,
): Promise<Presenter> {
  const [zones, catalog, imageIdOf, networkOf] = await Promise.all([
    ctx.zones(),
    loadTypeCatalog(ctx),
    loadImageIds(ctx, [...new Set(vms.map(({ templateid }) => templateid))]),
    loadInstanceNetworks(ctx, vms),
  ]);
  const around = { ownerId: ctx.caller.accountId, zones, catalog, imageIdOf };
  return (vm, record, state) => {
    const view = toInstance(vm, state, record, around);
    const tags = [...vm.tags, ...(record ? systemTagsOf(vm, record) : [])];
    if (state === 'terminated') return { id: view.InstanceId, uuid: vm.id, view, tags };
    const network = networkOf(vm);
    const BlockDeviceMappings = disksOf(vm.id);
    const root = BlockDeviceMappings[0]?.DeviceName;
    Object.assign(view, network.view, { BlockDeviceMappings });
    if (root !== undefined && isRootSlot(root)) view.RootDeviceName = root;
    return { id: view.InstanceId, uuid: vm.id, vm, record, view, tags: [...tags, ...network.tags] };
  };
}
