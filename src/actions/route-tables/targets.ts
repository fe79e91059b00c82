import type { CreateRouteRequest } from '@aws-sdk/client-ec2';
import type { Context } from '../../engine/context.ts';
import { find } from '../../engine/resource.ts';
import { invalidCombination, missingParameter } from '../../protocol/error.ts';
import { internetGateways } from '../internet-gateways/kind.ts';

export const TARGETS = ['GatewayId'] as const;

type TargetRequest = Pick<CreateRouteRequest, (typeof TARGETS)[number]>;

/** The id of the one gateway or interface that a request names. */
export async function findTarget(ctx: Context, request: TargetRequest): Promise<string> {
  const [id, ...others] = TARGETS.flatMap((name) => request[name] || []);
  if (id === undefined) throw missingParameter(TARGETS.join(' or '));
  if (others.length > 0) throw invalidCombination(`Give only one of ${TARGETS.join(', ')}.`);
  return (await find(ctx, { ...internetGateways, notFound: 'InvalidGatewayID.NotFound' }, id)).id;
}
