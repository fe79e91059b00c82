import { isWellFormed } from '../../../../mappings/ids.ts';
import type { Vpc } from '../../../../mappings/network-model.ts';
import { peerParams } from '../../../../mappings/vpn-connections.ts';
import type { Context } from '../../../engine/context.ts';
import { noteRefusal, tunnelsSubject } from '../state/refusals.ts';
import { updateVpc } from '../state/vpc-state.ts';

/**
 * Brings CloudStack to one connection for each of the VPC's that has a route, from whatever state it is in.
 * Connections that were made in CloudStack are left alone.
 */
async function applyTunnels({ cloud }: Context, { cloud: cloudVpc, vpnConnections = [] }: Vpc): Promise<void> {
  if (!cloudVpc) return;
  const [peers, gateways, rows] = await Promise.all([
    cloud.list('listVpnCustomerGateways'),
    cloud.list('listVpnGateways'),
    cloud.list('listVpnConnections'),
  ]);
  let gatewayUuid = gateways.find(({ vpcid }) => vpcid === cloudVpc.uuid)?.id;
  const present = rows.filter(({ s2svpngatewayid }) => s2svpngatewayid === gatewayUuid);
  const ours = peers
    .filter(({ name }) => isWellFormed('vpn', name))
    .map((peer) => ({
      peer,
      routes: vpnConnections.find(({ id }) => id === peer.name)?.routes ?? [],
      row: present.find(({ s2scustomergatewayid }) => s2scustomergatewayid === peer.id),
    }));

  const unwanted = ours.flatMap(({ routes, row }) => (routes.length === 0 && row ? [row] : []));
  for (const { id } of unwanted) await cloud.call('deleteVpnConnection', { id });

  const wanted = ours.filter(({ routes }) => routes.length > 0);
  for (const { peer, routes, row } of wanted) {
    if (peer.cidrlist !== routes.join()) {
      await cloud.call('updateVpnCustomerGateway', { id: peer.id, ...peerParams(peer, routes) });
    }
    if (row) continue;
    gatewayUuid ??= (await cloud.call('createVpnGateway', { vpcid: cloudVpc.uuid })).id;
    await cloud.call('createVpnConnection', { s2svpngatewayid: gatewayUuid, s2scustomergatewayid: peer.id });
  }

  // An idle gateway would hold on to the source NAT address.
  if (gatewayUuid !== undefined && wanted.length === 0 && present.length === unwanted.length) {
    await cloud.call('deleteVpnGateway', { id: gatewayUuid });
  }
}

/** A tunnel that CloudStack refuses shows as down, and must not hold up the VPC's rules. */
export async function reconcileTunnels(ctx: Context, vpc: Vpc): Promise<void> {
  if (!vpc.vpnConnections) return;
  try {
    await applyTunnels(ctx, vpc);
    // A VPC that has no connections left needs no more looks.
    await ctx.transact((tx) =>
      updateVpc(
        tx,
        vpc.id,
        (now) =>
          now.vpnConnections?.length === 0 && vpc.vpnConnections?.length === 0 && (now.vpnConnections = undefined),
      ),
    );
  } catch (error) {
    await noteRefusal(ctx, tunnelsSubject(vpc.id), error);
    ctx.reportDrift('vpn', vpc.id, 'CloudStack refuses a VPN connection of the VPC');
  }
}
