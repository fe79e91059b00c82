import { overlaps } from '../../../../mappings/cidr.ts';
import { Ec2Error, unsupported } from '../../../../mappings/errors/ec2-error.ts';
import type { Vpc } from '../../../../mappings/network-model.ts';
import type { VpnGateway } from '../../../../mappings/vpn-gateways.ts';
import {
  applyTunnels,
  changeVpc,
  natGatewayRecords,
  restoreTunnels,
  vpnGatewayRecords,
  type ChangeOptions,
  type Draft,
  type VpnGatewayResource,
} from '../../../domain/network/index.ts';
import type { Context } from '../../../engine/context.ts';
import { put } from '../../../engine/legacy.ts';

/** CloudStack checks a connection's routes against the VPC when it is made, but not when they change. */
export async function checkTunnels(ctx: Context, vpc: Vpc, { connections }: VpnGateway): Promise<void> {
  const routes = connections.flatMap((connection) => connection.routes);
  const inside = routes.find((route) => vpc.cidr !== undefined && overlaps(route, vpc.cidr));
  if (inside) throw unsupported(`CloudStack refuses the DestinationCidrBlock ${inside}, which overlaps ${vpc.id}.`);
  if (routes.length > 0 && !vpc.cloud) {
    throw new Ec2Error('IncorrectState', `${vpc.id} has no router for the tunnel yet. Create a subnet first.`);
  }
  const nat = vpc.natGateway && (await ctx.records.get(natGatewayRecords, vpc.natGateway.id));
  if (connections.length > 0 && nat && nat.state !== 'available') {
    throw new Ec2Error('Unavailable', `${nat.id} is changing the address that the tunnel would end on. Try again.`);
  }
}

/** Makes a change to a VPC give it the connections of `gateway`, or none. */
export function setConnections(ctx: Context, draft: Draft, gateway: VpnGateway | undefined): void {
  const { vpc } = draft;
  vpc.vpnConnections = gateway?.connections.map(({ id, routes }) => ({ id, routes }));
  draft.beforeApply = async () => {
    await ctx.workflows.begin(restoreTunnels, { state: { vpcId: vpc.id } });
    await applyTunnels(ctx, vpc);
  };
}

/** Stores a gateway whose connections were edited, and applies them to its VPC. Call it under the gateway's lock. */
export async function saveGateway(
  ctx: Context,
  { record, vpc }: VpnGatewayResource,
  options: ChangeOptions = {},
): Promise<void> {
  if (!vpc) return ctx.records.put(vpnGatewayRecords, record);
  const edit = async (draft: Draft): Promise<void> => {
    if (!options.isTeardown) await checkTunnels(ctx, draft.vpc, record);
    setConnections(ctx, draft, record);
    draft.writes.push(put(vpnGatewayRecords, record));
  };
  return changeVpc(ctx, vpc.id, edit, options);
}
