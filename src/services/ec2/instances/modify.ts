import { isDeepStrictEqual } from 'node:util';
import { computeDifferences } from '../../../../mappings/differences/compute.ts';
import { networkDifferences } from '../../../../mappings/differences/network.ts';
import {
  invalidCombination,
  invalidValue,
  missingParameter,
  required,
  unsupported,
} from '../../../../mappings/errors/ec2-error.ts';
import { toOptionFields, type InstanceOptions } from '../../../../mappings/instance-options.ts';
import {
  instances,
  liveVm,
  setInstanceType,
  setTerminationProtection,
  setUserData,
  soleInterfaceOf,
  stoppedVm,
  updateInstance,
  updateOptions,
  type InstanceResource,
} from '../../../domain/compute/index.ts';
import { setGroups, setSourceDestCheck } from '../../../domain/network/index.ts';
import { planDeleteOnTermination } from '../../../domain/storage/index.ts';
import { defineAction } from '../../../engine/action.ts';
import type { Context } from '../../../engine/context.ts';
import { acceptWeaker } from '../../../engine/honoured.ts';
import { find } from '../../../engine/resource.ts';
import type { Input } from '../../../protocol/shapes.ts';
import { entryFor } from './attributes.ts';

type AttributeChange = (ctx: Context, instance: InstanceResource) => Promise<void>;

const toFlag = (text: string): boolean => toChoice(text, 'true', 'false') === 'true';

/** An attribute that CloudStack gives no choice about can be set to what it is. */
const fixedAt =
  (name: string, only: string) =>
  (text: string): AttributeChange =>
  (_ctx, instance) => {
    liveVm(instance);
    if (text.toLowerCase() === only) return Promise.resolve();
    throw unsupported(`CloudStack cannot change ${name}. Leave it ${only || 'unset'}.`);
  };

function toChoice<T extends string>(text: string, ...choices: T[]): T {
  const choice = choices.find((each) => each === text.toLowerCase());
  if (choice === undefined) throw invalidValue('Value', text.slice(0, 64), `Expected ${choices.join(' or ')}.`);
  return choice;
}

/** As in EC2, these change only while the instance is stopped. */
const whileStopped =
  (changes: InstanceOptions): AttributeChange =>
  async (ctx, instance) => {
    const present = instance.record?.options;
    if (!isDeepStrictEqual(toOptionFields({ ...present, ...changes }), toOptionFields({ ...present })))
      stoppedVm(instance);
    await ctx.commit((tx) => updateOptions(tx, instance, changes).then(() => undefined));
  };

const setShutdownBehavior =
  (text: string): AttributeChange =>
  async (ctx, instance) => {
    const shutdownBehavior = toChoice(text, 'stop', 'terminate');
    if (shutdownBehavior === 'terminate') acceptWeaker(ctx, computeDifferences.terminateOnShutdown);
    await ctx.commit((tx) => updateOptions(tx, instance, { shutdownBehavior }).then(() => undefined));
  };

/** The attributes that `Attribute` and `Value` can name. */
const changesByText = {
  instanceType: (text) => (ctx, instance) => setInstanceType(ctx, instance, text),
  userData: (text) => (ctx, instance) => setUserData(ctx, instance, text),
  disableApiTermination: (text) => (ctx, instance) => setTerminationProtection(ctx, liveVm(instance).id, toFlag(text)),
  disableApiStop: (text) => (ctx, instance) =>
    ctx.commit((tx) => updateInstance(tx, liveVm(instance).id, { stopProtected: toFlag(text) })),
  instanceInitiatedShutdownBehavior: setShutdownBehavior,
  sourceDestCheck:
    (text) =>
    async (ctx, { id }) =>
      setSourceDestCheck(ctx, (await soleInterfaceOf(ctx, id)).nic, toFlag(text)),
  ebsOptimized: (text) => whileStopped({ isEbsOptimized: toFlag(text) }),
  enaSupport: (text) => whileStopped({ hasEna: toFlag(text) }),
  enclaveOptions: fixedAt('EnclaveOptions', 'false'),
  sriovNetSupport: (text) => whileStopped({ sriovNetSupport: text === '' ? undefined : toChoice(text, 'simple') }),
  kernel: fixedAt('Kernel', ''),
  ramdisk: fixedAt('Ramdisk', ''),
} satisfies Record<string, (text: string) => AttributeChange>;

function changesIn(input: Input<'ModifyInstanceAttribute'>): AttributeChange[] {
  const { Attribute, Value, Groups = [], BlockDeviceMappings = [], UserData } = input;
  const given: Record<keyof typeof changesByText, string | boolean | undefined> = {
    instanceType: input.InstanceType?.Value,
    userData: UserData && Buffer.from(UserData.Value ?? []).toString('base64'),
    disableApiTermination: input.DisableApiTermination?.Value,
    disableApiStop: input.DisableApiStop?.Value,
    instanceInitiatedShutdownBehavior: input.InstanceInitiatedShutdownBehavior?.Value,
    sourceDestCheck: input.SourceDestCheck?.Value,
    ebsOptimized: input.EbsOptimized?.Value,
    enaSupport: input.EnaSupport?.Value,
    enclaveOptions: input.EnclaveOptions?.Enabled,
    sriovNetSupport: input.SriovNetSupport?.Value,
    kernel: input.Kernel?.Value,
    ramdisk: input.Ramdisk?.Value,
  };
  const changes = Object.entries(given).flatMap(([name, value]) =>
    value === undefined ? [] : [entryFor(changesByText, name)(String(value))],
  );
  if (Groups.length > 0) {
    changes.push(async (ctx, { id }) => setGroups(ctx, await soleInterfaceOf(ctx, id), Groups));
  }
  if (BlockDeviceMappings.length > 0) {
    changes.push(async (ctx, instance) =>
      ctx.commit(await planDeleteOnTermination(ctx, liveVm(instance).id, BlockDeviceMappings)),
    );
  }
  // Some tools name the attribute beside its own parameter.
  if (Value === undefined && (!Attribute || changes.length > 0)) return changes;
  const change = entryFor(changesByText, required(Attribute, 'Attribute'));
  if (Value === undefined) throw missingParameter('Value');
  return [...changes, change(Value)];
}

export const modifyInstanceAttribute = defineAction('ModifyInstanceAttribute', {
  commands: ['updateVirtualMachine', 'changeServiceForVirtualMachine', 'listVirtualMachines'],
  accepts: [
    'InstanceId',
    'Attribute',
    'Value',
    'InstanceType',
    'UserData',
    'Groups',
    'BlockDeviceMappings',
    'DisableApiTermination',
    'DisableApiStop',
    'InstanceInitiatedShutdownBehavior',
    'SourceDestCheck',
    'EbsOptimized',
    'EnaSupport',
    'EnclaveOptions',
    'SriovNetSupport',
    'Kernel',
    'Ramdisk',
  ],
  limits: 'Changes the type, user data, groups, both protections and DeleteOnTermination.',
  recorded: {
    SourceDestCheck: networkDifferences.sourceDestCheck,
    EbsOptimized: computeDifferences.ebsOptimized,
    EnaSupport: computeDifferences.enhancedNetworking,
    SriovNetSupport: computeDifferences.enhancedNetworking,
  },
  weaker: { InstanceInitiatedShutdownBehavior: computeDifferences.terminateOnShutdown },
  refused: { EnclaveOptions: computeDifferences.confidentialComputing },
  async run(input, ctx) {
    const [change, ...others] = changesIn(input);
    if (!change) throw invalidCombination('No attributes specified.');
    if (others.length > 0) throw invalidCombination('Fields for multiple attribute types specified.');
    await change(ctx, await find(ctx, instances, input.InstanceId));
    return {};
  },
});
