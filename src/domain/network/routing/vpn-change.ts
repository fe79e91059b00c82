import { overlaps } from '../../../../mappings/cidr.ts';
import { Ec2Error, unsupported } from '../../../../mappings/errors/ec2-error.ts';
import type { Vpc } from '../../../../mappings/network-model.ts';
import { cloudRangeOf } from '../../../../mappings/vpc-ranges.ts';
import type { VpnGateway } from '../../../../mappings/vpn-gateways.ts';
import type { Context } from '../../../engine/context.ts';
import { isOutage, tryAgain } from '../../../engine/errors.ts';
import { notFound } from '../../../engine/resource.ts';
import type { Transaction } from '../../../engine/transaction.ts';
import type { Records } from '../../../store/records.ts';
import { changeVpc, type ChangeOptions } from '../state/change.ts';
import { NETWORKS, ROUTERS } from '../state/records.ts';
import { refusalRecords, tunnelsSubject } from '../state/refusals.ts';
import { listVpnGateways, vpnGatewayRecords, vpnGateways, type VpnGatewayResource } from './vpn.ts';

/** CloudStack checks a connection's routes against the VPC when it is made, but not when they change. */
export function checkTunnels(vpc: Vpc, { connections }: VpnGateway): void {
  const routes = connections.flatMap((connection) => connection.routes);
  const inside = routes.find((route) => overlaps(route, cloudRangeOf(vpc)));
  if (inside) throw unsupported(`CloudStack refuses the DestinationCidrBlock ${inside}, which overlaps ${vpc.id}.`);
  if (routes.length > 0 && !vpc.cloud && vpc.subnets.length === 0) {
    throw new Ec2Error('IncorrectState', `${vpc.id} has no router for the tunnel yet. Create a subnet first.`);
  }
}

/** Gives a VPC the connections of `gateway`, or none. */
export function setConnections(tx: Transaction, vpc: Vpc, gateway: VpnGateway | undefined): void {
  vpc.vpnConnections = gateway?.connections.map(({ id, routes }) => ({ id, routes })) ?? [];
  tx.records.remove(refusalRecords, tunnelsSubject(vpc.id));
  tx.reconcile(NETWORKS, vpc.id, 'tried');
  tx.reconcile(ROUTERS, vpc.id, 'tried');
}

export async function readVpnGateway(records: Records, id: string): Promise<VpnGatewayResource> {
  const [gateway] = await listVpnGateways(records, [id]);
  if (!gateway) throw notFound(vpnGateways, id);
  return gateway;
}

/** Edits a gateway's connections, together with the VPC that it is attached to. */
export async function changeVpnGateway<T>(
  ctx: Context,
  id: string,
  edit: (gateway: VpnGateway, tx: Transaction) => T | Promise<T>,
  options: ChangeOptions = {},
): Promise<T> {
  const vpcId = (await readVpnGateway(ctx.records, id)).vpc?.id;
  const change = async (tx: Transaction, vpc?: Vpc): Promise<T> => {
    const { record, vpc: holder } = await readVpnGateway(tx.records, id);
    if (holder?.id !== vpcId) throw tryAgain(`${id} is being attached or detached.`);
    const result = await edit(record, tx);
    tx.records.put(vpnGatewayRecords, record);
    if (vpc && !options.isTeardown) checkTunnels(vpc, record);
    if (vpc) setConnections(tx, vpc, record);
    return result;
  };
  return vpcId === undefined ? ctx.commit(change) : changeVpc(ctx, vpcId, ({ vpc }, tx) => change(tx, vpc), options);
}

/** Waits a while for a VPC's first router address, which the tunnels' pass gives it once CloudStack has the VPC. */
export async function awaitTunnels(ctx: Context, vpcId: string): Promise<void> {
  await ctx.converge(ROUTERS, vpcId).catch((error: unknown) => {
    if (!isOutage(error)) throw error;
  });
}
