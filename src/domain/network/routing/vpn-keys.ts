import { randomBytes } from 'node:crypto';
import type { VpnTunnelOptionsSpecification } from '@aws-sdk/client-ec2';
import { z } from 'zod';
import { Ec2Error, unsupported } from '../../../../mappings/errors/ec2-error.ts';
import { peerParams, type Peer } from '../../../../mappings/vpn-connections.ts';
import type { Context } from '../../../engine/context.ts';
import type { Run } from '../../../engine/work.ts';
import type { Workflow } from '../../../engine/workers.ts';
import { ROUTERS } from '../state/records.ts';
import { vpnGatewayRecords } from './vpn.ts';

// A connection's pre-shared key goes straight to a CloudStack customer gateway, and is read back from there.

const holderSchema = z.object({ connectionId: z.string(), vpcId: z.string().optional() });

type Holder = z.infer<typeof holderSchema>;

const KEY = /^(?!0)[\w.]{8,64}$/;

export const newKey = (): string => `k${randomBytes(24).toString('hex')}`;

export function requestedKey(tunnels: VpnTunnelOptionsSpecification[] = []): string | undefined {
  const [key, ...others] = new Set(tunnels.flatMap(({ PreSharedKey }) => PreSharedKey || []));
  if (others.length > 0) throw unsupported('A CloudStack connection has one tunnel. Give one PreSharedKey.');
  if (key === undefined || KEY.test(key)) return key;
  throw new Ec2Error(
    'InvalidParameterValue',
    'PreSharedKey must be 8 to 64 letters, digits, periods and underscores, and must not start with 0.',
  );
}

const findPeer = async ({ cloud }: Context, name: string): Promise<string | undefined> =>
  (await cloud.list('listVpnCustomerGateways')).find((row) => row.name === name)?.id;

async function discardIfUnused(run: Run<Holder>, ctx: Context): Promise<void> {
  const { connectionId, vpcId } = run.state;
  const gateways = await ctx.records.list(vpnGatewayRecords);
  if (gateways.some(({ connections }) => connections.some(({ id }) => id === connectionId))) return;
  if (vpcId !== undefined) await ctx.converge(ROUTERS, vpcId);
  await run.created('peer', () => findPeer(ctx, connectionId));
  const id = await findPeer(ctx, connectionId);
  const isInUse = (await ctx.cloud.list('listVpnConnections')).some((row) => row.s2scustomergatewayid === id);
  if (isInUse)
    ctx.reportDrift('vpn', connectionId, 'a customer gateway of the gateway has a connection that it does not know');
  else if (id !== undefined) await ctx.cloud.call('deleteVpnCustomerGateway', { id });
}

/** Deletes the key of a connection that did not get to be stored, or no longer is. */
export const holdingKey: Workflow<Holder> = {
  name: 'hold-vpn-key',
  schema: holderSchema,
  finish: discardIfUnused,
  undo: discardIfUnused,
};

export async function depositKey(ctx: Context, peer: Peer): Promise<void> {
  const run = await ctx.workflows.begin(holdingKey, { state: { connectionId: peer.name } });
  await run.create('peer', {
    send: async () => (await ctx.cloud.start('createVpnCustomerGateway', peerParams(peer, []))).id,
    find: () => findPeer(ctx, peer.name),
  });
}
