import type { Route } from '@aws-sdk/client-ec2';
import { groupBy } from '../../../../mappings/group-by.ts';
import type { Vpc } from '../../../../mappings/network-model.ts';
import { toStaticRouteView } from '../../../../mappings/route-tables.ts';
import type { Context } from '../../../engine/context.ts';
import { listInterfaces } from '../interfaces/interfaces.ts';

/** The static routes of VPCs that were made in CloudStack. */
export async function loadStaticRoutes(ctx: Context, vpcs: Vpc[]): Promise<(vpc: Vpc) => Route[]> {
  const uuidOf = ({ origin, cloud }: Vpc): string | undefined => (origin === 'existing' ? cloud?.uuid : undefined);
  const rows = vpcs.some(uuidOf) ? await ctx.cloud.list('listStaticRoutes') : [];
  const nics = rows.some(({ nexthop }) => nexthop) ? (await listInterfaces(ctx)).map(({ nic }) => nic) : [];
  const byAddress = new Map(nics.flatMap((nic) => nic.addresses.map(({ ip }) => [`${nic.vpcId}/${ip}`, nic])));
  const byVpc = groupBy(rows, ({ vpcid }) => vpcid);
  return (vpc) =>
    byVpc
      .get(uuidOf(vpc) ?? '')
      ?.map((row) => toStaticRouteView(row, byAddress.get(`${vpc.id}/${row.nexthop ?? ''}`))) ?? [];
}
