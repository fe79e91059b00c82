import { ESP_LIFETIME, IKE_LIFETIME, PROPOSAL, type Peer } from '../../mappings/vpn-connections.ts';
import { VPN_TYPE, type VpnConnection } from '../../mappings/vpn-gateways.ts';
import { escapeXml } from './text.ts';
import { buildDocument } from './xml.ts';

/** The XML document from which a customer sets up their end of a tunnel. */
export function vpnConfiguration(
  { id, customerGatewayId }: VpnConnection,
  gatewayId: string,
  peer: Peer,
  address = '',
): string {
  const tunnel = {
    customer_gateway: { tunnel_outside_address: { ip_address: escapeXml(peer.gateway) } },
    vpn_gateway: { tunnel_outside_address: { ip_address: address } },
    ike: { ...PROPOSAL, lifetime: String(IKE_LIFETIME), mode: 'main', pre_shared_key: escapeXml(peer.ipsecpsk) },
    ipsec: { ...PROPOSAL, protocol: 'esp', lifetime: String(ESP_LIFETIME), mode: 'tunnel' },
  };
  return buildDocument('vpn_connection', {
    vpn_connection_id: id,
    customer_gateway_id: customerGatewayId,
    vpn_gateway_id: gatewayId,
    vpn_connection_type: VPN_TYPE,
    vpn_connection_attributes: 'NoBGPVPNConnection',
    // Terraform's provider crashes on fewer than two, so the one tunnel is written twice.
    ipsec_tunnel: [tunnel, tunnel],
  });
}
