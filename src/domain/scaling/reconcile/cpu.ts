import { parseDate } from '../../../../mappings/text.ts';
import type { Context } from '../../../engine/context.ts';
import { activePolicies, FALL_WINDOW_MS, type CpuHistory, type CpuSample } from '../decisions/tracking.ts';
import type { ScalingGroup } from '../groups/group.ts';
import type { GroupMember } from '../groups/member.ts';

const VMS_PER_CALL = 100;

/** CloudStack wants an offset, without a colon. */
const toCloudTime = (time: number): string => `${new Date(time).toISOString().slice(0, 19)}+0000`;

/** The samples that target tracking looks at. A role that may not read them gets none, which changes nothing. */
export async function loadCpuHistory(
  ctx: Context,
  group: ScalingGroup,
  members: readonly GroupMember[],
): Promise<CpuHistory> {
  const history = new Map<string, CpuSample[]>();
  if (activePolicies(group).length === 0 || !(await ctx.caller.may('listVirtualMachinesUsageHistory'))) return history;
  const uuids = members.map(({ uuid }) => uuid);
  const startdate = toCloudTime(Date.now() - FALL_WINDOW_MS);
  while (uuids.length > 0) {
    const rows = await ctx.cloud.list('listVirtualMachinesUsageHistory', {
      ids: uuids.splice(0, VMS_PER_CALL),
      startdate,
    });
    for (const { id, stats = [] } of rows) {
      const samples = stats.map(({ timestamp, cpuused }) => ({
        at: parseDate(timestamp).getTime(),
        percent: Number.parseFloat(cpuused.replace(',', '.')),
      }));
      history.set(
        id,
        samples.filter(({ percent }) => percent >= 0),
      );
    }
  }
  return history;
}
