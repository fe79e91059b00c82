import type { CreateRouteRequest } from '@aws-sdk/client-ec2';
import { refusalOf } from '../../../../mappings/differences/difference.ts';
import { networkRefusals } from '../../../../mappings/differences/network-refusals.ts';
import { invalidCombination, missingParameter } from '../../../../mappings/errors/ec2-error.ts';
import type { Interface } from '../../../../mappings/network-model.ts';
import { soleInterfaceOf } from '../../../domain/compute/index.ts';
import {
  egressOnlyGateways,
  interfaces,
  internetGateways,
  natGateways,
  vpnGateways,
} from '../../../domain/network/index.ts';
import type { Context } from '../../../engine/context.ts';
import { anyKind, find, notFound } from '../../../engine/resource.ts';

export const TARGETS = [
  'GatewayId',
  'NatGatewayId',
  'EgressOnlyInternetGatewayId',
  'InstanceId',
  'NetworkInterfaceId',
] as const;

type TargetRequest = Pick<CreateRouteRequest, (typeof TARGETS)[number]>;

const UNKNOWN_GATEWAY = {
  noun: 'gateway ID',
  notFound: 'InvalidGatewayID.NotFound',
  malformed: 'InvalidGatewayID.NotFound',
};
const internet = anyKind({ ...internetGateways, ...UNKNOWN_GATEWAY });
const vpn = anyKind({ ...vpnGateways, ...UNKNOWN_GATEWAY });
const nat = anyKind({ ...natGateways, notFound: 'InvalidNatGatewayID.NotFound' });

function idOfTarget({ id, isRouted }: Interface): string {
  if (!isRouted) throw refusalOf(networkRefusals.routeToInstance, `${id} is on a network that was made in CloudStack.`);
  return id;
}

/** The id of the one gateway or interface that a request names. As on EC2, GatewayId takes any kind. */
export async function findTarget(ctx: Context, request: TargetRequest): Promise<string> {
  const [name, ...others] = TARGETS.filter((each) => request[each]);
  if (name === undefined) throw missingParameter('GatewayId or NatGatewayId');
  if (others.length > 0) throw invalidCombination(`Give only one of ${TARGETS.join(', ')}.`);
  const id = request[name] ?? '';
  if (name === 'InstanceId') return idOfTarget((await soleInterfaceOf(ctx, id)).nic);
  if (name === 'NetworkInterfaceId') return idOfTarget((await find(ctx, interfaces, id)).nic);
  // Terraform reads this message, and tells its user to import the route.
  if (id === 'local') throw notFound(internet, id);
  if (name === 'EgressOnlyInternetGatewayId') return (await find(ctx, egressOnlyGateways, id)).id;
  const kind = name === 'NatGatewayId' ? nat : [nat, vpn].find(({ prefix }) => id.startsWith(`${prefix}-`));
  return (await find(ctx, kind ?? internet, id)).id;
}
