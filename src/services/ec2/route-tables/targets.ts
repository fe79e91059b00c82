import type { CreateRouteRequest } from '@aws-sdk/client-ec2';
import { invalidCombination, missingParameter, unsupported } from '../../../../mappings/errors/ec2-error.ts';
import { egressOnlyGateways, internetGateways, natGateways, vpnGateways } from '../../../domain/network/index.ts';
import type { Context } from '../../../engine/context.ts';
import { anyKind, find } from '../../../engine/resource.ts';

export const TARGETS = [
  'GatewayId',
  'NatGatewayId',
  'EgressOnlyInternetGatewayId',
  'InstanceId',
  'NetworkInterfaceId',
] as const;

type TargetRequest = Pick<CreateRouteRequest, (typeof TARGETS)[number]>;

const UNKNOWN_GATEWAY = { notFound: 'InvalidGatewayID.NotFound', malformed: 'InvalidGatewayID.NotFound' };
const internet = anyKind({ ...internetGateways, ...UNKNOWN_GATEWAY });
const vpn = anyKind({ ...vpnGateways, ...UNKNOWN_GATEWAY });
const nat = anyKind({ ...natGateways, notFound: 'InvalidNatGatewayID.NotFound' });

/** The id of the one gateway that a request names. As on EC2, GatewayId takes any kind. */
export async function findTarget(ctx: Context, request: TargetRequest): Promise<string> {
  const [name, ...others] = TARGETS.filter((each) => request[each]);
  if (name === undefined) throw missingParameter('GatewayId or NatGatewayId');
  if (others.length > 0) throw invalidCombination(`Give only one of ${TARGETS.join(', ')}.`);
  if (name === 'InstanceId' || name === 'NetworkInterfaceId') {
    throw unsupported(
      `A route to ${name} needs SourceDestCheck turned off, which the gateway cannot do. Use a NAT gateway or a VPN gateway.`,
    );
  }
  const id = request[name] ?? '';
  if (name === 'EgressOnlyInternetGatewayId') return (await find(ctx, egressOnlyGateways, id)).id;
  const kind = name === 'NatGatewayId' ? nat : [nat, vpn].find(({ prefix }) => id.startsWith(`${prefix}-`));
  return (await find(ctx, kind ?? internet, id)).id;
}
