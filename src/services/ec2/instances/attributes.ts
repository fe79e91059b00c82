import type { InstanceAttribute, InstanceAttributeName } from '@aws-sdk/client-ec2';
import { networkDifferences } from '../../../../mappings/differences/network.ts';
import { invalidValue } from '../../../../mappings/errors/ec2-error.ts';
import {
  instances,
  isStopProtected,
  isTerminationProtected,
  liveVm,
  notOneInterface,
  readUserData,
  soleInterfaceOf,
  type InstanceResource,
} from '../../../domain/compute/index.ts';
import { setSourceDestCheck } from '../../../domain/network/index.ts';
import { defineAction } from '../../../engine/action.ts';
import type { Context } from '../../../engine/context.ts';
import { find } from '../../../engine/resource.ts';

type Reader = (instance: InstanceResource, ctx: Context) => InstanceAttribute | Promise<InstanceAttribute>;

/** For the attributes that really belong to an interface. */
function withOneInterface(instance: InstanceResource): InstanceResource {
  if ((instance.view.NetworkInterfaces?.length ?? 0) <= 1) return instance;
  throw notOneInterface(instance.id, 'multiple');
}

const readers: Record<string, Reader> = {
  blockDeviceMapping: ({ view }) => ({ BlockDeviceMappings: view.BlockDeviceMappings }),
  disableApiStop: (instance) => ({ DisableApiStop: { Value: isStopProtected(instance) } }),
  disableApiTermination: (instance) => ({ DisableApiTermination: { Value: isTerminationProtected(instance) } }),
  ebsOptimized: ({ view }) => ({ EbsOptimized: { Value: view.EbsOptimized } }),
  enaSupport: ({ view }) => ({ EnaSupport: { Value: view.EnaSupport } }),
  enclaveOptions: ({ view }) => ({ EnclaveOptions: view.EnclaveOptions }),
  groupSet: (instance) => ({ Groups: withOneInterface(instance).view.SecurityGroups }),
  instanceInitiatedShutdownBehavior: ({ record }) => ({
    InstanceInitiatedShutdownBehavior: { Value: record?.options?.shutdownBehavior ?? 'stop' },
  }),
  instanceType: ({ view }) => ({ InstanceType: { Value: view.InstanceType } }),
  kernel: () => ({ KernelId: {} }),
  productCodes: ({ view }) => ({ ProductCodes: view.ProductCodes }),
  ramdisk: () => ({ RamdiskId: {} }),
  rootDeviceName: ({ view }) => ({ RootDeviceName: { Value: view.RootDeviceName } }),
  sourceDestCheck: (instance) => ({ SourceDestCheck: { Value: withOneInterface(instance).view.SourceDestCheck } }),
  sriovNetSupport: ({ view }) => ({ SriovNetSupport: { Value: view.SriovNetSupport } }),
  userData: async (instance, ctx) => ({ UserData: { Value: await readUserData(ctx, instance) } }),
} satisfies Record<InstanceAttributeName, Reader>;

/** An attribute's entry in a table of those that an action takes. */
export function entryFor<T>(table: Record<string, T>, attribute: string): T {
  const entry = Object.hasOwn(table, attribute) ? table[attribute] : undefined;
  if (entry !== undefined) return entry;
  throw invalidValue('Attribute', attribute, `This action takes ${Object.keys(table).join(', ')}.`);
}

export const describeInstanceAttribute = defineAction('DescribeInstanceAttribute', {
  commands: ['listVirtualMachines', 'getVirtualMachineUserData'],
  accepts: ['InstanceId', 'Attribute'],
  async run({ InstanceId, Attribute }, ctx) {
    const read = entryFor(readers, Attribute);
    const instance = await find(ctx, instances, InstanceId);
    return { InstanceId: instance.id, ...(await read(instance, ctx)) };
  },
});

export const resetInstanceAttribute = defineAction('ResetInstanceAttribute', {
  commands: ['updateVirtualMachine', 'listVirtualMachines'],
  accepts: ['InstanceId', 'Attribute'],
  difference: networkDifferences.sourceDestCheck,
  limits: 'An instance never has a kernel or RAM disk to reset.',
  async run({ InstanceId, Attribute }, ctx) {
    const isCheck = entryFor({ kernel: false, ramdisk: false, sourceDestCheck: true }, Attribute);
    if (isCheck) await setSourceDestCheck(ctx, (await soleInterfaceOf(ctx, InstanceId)).nic, true);
    else liveVm(await find(ctx, instances, InstanceId));
    return {};
  },
});
