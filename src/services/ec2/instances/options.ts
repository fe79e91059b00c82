import { computeDifferences } from '../../../../mappings/differences/compute.ts';
import { required } from '../../../../mappings/errors/ec2-error.ts';
import {
  givenMembers,
  toCpuOptions,
  toMetadataOptions,
  toOptionFields,
} from '../../../../mappings/instance-options.ts';
import { instances, stoppedVm, updateOptions } from '../../../domain/compute/index.ts';
import { defineAction, type Action } from '../../../engine/action.ts';
import { find, findAll } from '../../../engine/resource.ts';

// The gateway stores these options and reads them back. CloudStack has nothing behind them.

const COMMANDS = ['updateVirtualMachine', 'listVirtualMachines'] as const;

const monitoringAction = (name: 'MonitorInstances' | 'UnmonitorInstances', isMonitored: boolean): Action =>
  defineAction(name, {
    commands: COMMANDS,
    accepts: ['InstanceIds'],
    difference: computeDifferences.monitoring,
    async run({ InstanceIds }, ctx) {
      const found = await findAll(ctx, instances, InstanceIds);
      const { Monitoring } = toOptionFields({ isMonitored });
      return ctx.commit(async (tx) => {
        for (const each of found) if (isMonitored || each.record) await updateOptions(tx, each, { isMonitored });
        return { InstanceMonitorings: found.map(({ id }) => ({ InstanceId: id, Monitoring })) };
      });
    },
  });

const modifyMetadataOptions = defineAction('ModifyInstanceMetadataOptions', {
  commands: COMMANDS,
  accepts: ['InstanceId'],
  only: {
    HttpEndpoint: ['enabled'],
    HttpTokens: ['optional'],
    HttpProtocolIpv6: ['disabled'],
    InstanceMetadataTags: ['disabled'],
  },
  weaker: {
    HttpTokens: computeDifferences.imdsv2,
    HttpEndpoint: computeDifferences.metadataOff,
    HttpProtocolIpv6: computeDifferences.metadataExtras,
    InstanceMetadataTags: computeDifferences.metadataExtras,
  },
  recorded: { HttpPutResponseHopLimit: computeDifferences.hopLimit },
  difference: computeDifferences.hopLimit,
  async run({ InstanceId, DryRun, ...asked }, ctx) {
    const changes = toMetadataOptions(asked);
    const instance = await find(ctx, instances, InstanceId);
    return ctx.commit(async (tx) => {
      const options = await updateOptions(tx, instance, ({ metadata }) => ({ metadata: { ...metadata, ...changes } }));
      return { InstanceId: instance.id, InstanceMetadataOptions: toOptionFields(options).MetadataOptions };
    });
  },
});

const modifyMaintenanceOptions = defineAction('ModifyInstanceMaintenanceOptions', {
  commands: COMMANDS,
  accepts: ['InstanceId'],
  only: { RebootMigration: ['default'] },
  recorded: { AutoRecovery: computeDifferences.autoRecovery },
  difference: computeDifferences.autoRecovery,
  async run({ InstanceId, AutoRecovery }, ctx) {
    const instance = await find(ctx, instances, InstanceId);
    return ctx.commit(async (tx) => {
      const options = await updateOptions(tx, instance, AutoRecovery ? { autoRecovery: AutoRecovery } : {});
      return { InstanceId: instance.id, ...toOptionFields(options).MaintenanceOptions };
    });
  },
});

const modifyDnsNameOptions = defineAction('ModifyPrivateDnsNameOptions', {
  commands: COMMANDS,
  accepts: ['InstanceId'],
  only: { PrivateDnsHostnameType: ['ip-name'] },
  weaker: {
    PrivateDnsHostnameType: computeDifferences.resourceName,
    EnableResourceNameDnsARecord: computeDifferences.resourceName,
    EnableResourceNameDnsAAAARecord: computeDifferences.resourceName,
  },
  difference: computeDifferences.resourceName,
  async run({ InstanceId, DryRun, PrivateDnsHostnameType: HostnameType, ...records }, ctx) {
    const instance = await find(ctx, instances, InstanceId);
    const changes = givenMembers({ HostnameType, ...records });
    return ctx.commit(async (tx) => {
      await updateOptions(tx, instance, ({ privateDnsName }) => ({
        privateDnsName: { ...privateDnsName, ...changes },
      }));
      return { Return: true };
    });
  },
});

const modifyCpuOptions = defineAction('ModifyInstanceCpuOptions', {
  commands: COMMANDS,
  accepts: ['InstanceId', 'CoreCount', 'ThreadsPerCore'],
  difference: computeDifferences.cpuOptions,
  async run({ InstanceId, CoreCount, ThreadsPerCore }, ctx) {
    const changes = toCpuOptions({ CoreCount, ThreadsPerCore });
    const instance = await find(ctx, instances, InstanceId);
    stoppedVm(instance);
    return ctx.commit(async (tx) => {
      await updateOptions(tx, instance, ({ cpu }) => ({ cpu: { ...cpu, ...changes } }));
      return { InstanceId: instance.id, ...instance.view.CpuOptions, ...changes };
    });
  },
});

const modifyCapacityPreference = defineAction('ModifyInstanceCapacityReservationAttributes', {
  commands: COMMANDS,
  accepts: ['InstanceId'],
  recorded: { 'CapacityReservationSpecification.CapacityReservationPreference': computeDifferences.capacityPreference },
  refused: { 'CapacityReservationSpecification.CapacityReservationTarget': computeDifferences.capacityReservation },
  difference: computeDifferences.capacityPreference,
  async run({ InstanceId, CapacityReservationSpecification: { CapacityReservationPreference } }, ctx) {
    const capacityPreference = required(CapacityReservationPreference, 'CapacityReservationPreference');
    const instance = await find(ctx, instances, InstanceId);
    return ctx.commit(async (tx) => {
      await updateOptions(tx, instance, { capacityPreference });
      return { Return: true };
    });
  },
});

export const instanceOptionActions = [
  monitoringAction('MonitorInstances', true),
  monitoringAction('UnmonitorInstances', false),
  modifyMetadataOptions,
  modifyMaintenanceOptions,
  modifyDnsNameOptions,
  modifyCpuOptions,
  modifyCapacityPreference,
];
