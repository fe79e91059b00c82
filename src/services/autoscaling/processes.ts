import { scalingDifferences } from '../../../mappings/differences/scaling.ts';
import { checkAmong } from '../../../mappings/scaling/errors.ts';
import { GROUP_METRICS, SCALING_PROCESSES, type ScalingProcess } from '../../../mappings/scaling/names.ts';
import { suspendProcesses } from '../../domain/scaling/index.ts';
import { changeGroup, defineScalingAction, SCALING_WRITE } from './action.ts';
import { namesOrAll } from './pages.ts';

/** Naming none means all. */
function processesNamed(names: readonly string[] = []): readonly ScalingProcess[] {
  checkAmong('ScalingProcesses', names, SCALING_PROCESSES);
  return SCALING_PROCESSES.filter((process) => names.length === 0 || names.includes(process));
}

const suspend = defineScalingAction('SuspendProcesses', {
  commands: SCALING_WRITE,
  accepts: ['AutoScalingGroupName', 'ScalingProcesses'],
  run: ({ AutoScalingGroupName, ScalingProcesses }, ctx) =>
    changeGroup(ctx, AutoScalingGroupName, ({ group, now }) => {
      suspendProcesses(group, processesNamed(ScalingProcesses), `User suspended at ${now.toISOString().slice(0, 19)}Z`);
      return {};
    }),
});

const resume = defineScalingAction('ResumeProcesses', {
  commands: SCALING_WRITE,
  accepts: ['AutoScalingGroupName', 'ScalingProcesses'],
  run: ({ AutoScalingGroupName, ScalingProcesses }, ctx) =>
    changeGroup(ctx, AutoScalingGroupName, ({ group }) => {
      const resumed = processesNamed(ScalingProcesses);
      group.suspended = group.suspended.filter(({ process }) => !resumed.includes(process));
      return {};
    }),
});

const enableMetrics = defineScalingAction('EnableMetricsCollection', {
  commands: SCALING_WRITE,
  difference: scalingDifferences.groupMetrics,
  accepts: ['AutoScalingGroupName', 'Metrics'],
  only: { Granularity: ['1Minute'] },
  run: ({ AutoScalingGroupName, Metrics = [] }, ctx) =>
    changeGroup(ctx, AutoScalingGroupName, ({ group: { recorded } }) => {
      checkAmong('Metrics', Metrics, GROUP_METRICS);
      recorded.metrics = [...new Set([...recorded.metrics, ...(namesOrAll(Metrics) ?? GROUP_METRICS)])];
      return {};
    }),
});

const disableMetrics = defineScalingAction('DisableMetricsCollection', {
  commands: SCALING_WRITE,
  difference: scalingDifferences.groupMetrics,
  accepts: ['AutoScalingGroupName', 'Metrics'],
  run: ({ AutoScalingGroupName, Metrics = [] }, ctx) =>
    changeGroup(ctx, AutoScalingGroupName, ({ group: { recorded } }) => {
      checkAmong('Metrics', Metrics, GROUP_METRICS);
      recorded.metrics = recorded.metrics.filter((metric) => Metrics.length > 0 && !Metrics.includes(metric));
      return {};
    }),
});

export const scalingProcessActions = [suspend, resume, enableMetrics, disableMetrics];
