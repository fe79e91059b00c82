import { z } from 'zod';
import { idFromUuid } from '../../../../mappings/ids.ts';
import type { NatGatewayRecord } from '../../../../mappings/nat-gateways.ts';
import type { Group, Interface, StaticNat, Vpc } from '../../../../mappings/network-model.ts';
import type { Transaction } from '../../../engine/transaction.ts';
import type { ReconcilerKind } from '../../../engine/work.ts';
import type { RecordKind, Records } from '../../../store/records.ts';
import { groupSchema, interfaceSchema, natGatewaySchema, staticNatSchema, vpcSchema } from './schemas.ts';

/** Keeps a VPC's networks in CloudStack: the VPC itself, its tiers, their ACL lists and their DHCP options. */
export const NETWORKS: ReconcilerKind = { name: 'vpc-networks' };

/** Keeps what a VPC's routers do: rules, public addresses, source NAT and tunnels. */
export const ROUTERS: ReconcilerKind = { name: 'vpc-routers' };

export const vpcRecords: RecordKind<Vpc> = { name: 'vpc', schema: vpcSchema };

export const groupRecords: RecordKind<Group> = {
  name: 'security-group',
  schema: groupSchema,
  parent: ({ vpcId }) => vpcId,
};

export const interfaceRecords: RecordKind<Interface> = {
  name: 'network-interface',
  schema: interfaceSchema,
  // Only routed interfaces are part of their VPC's state.
  parent: ({ vpcId, isRouted }) => (isRouted ? vpcId : undefined),
  holder: ({ attachment }) => (attachment?.vmUuid ? idFromUuid('i', attachment.vmUuid) : attachment?.launchId),
};

const NAT_SHOWN_AFTER_END_MS = 3_600_000;

export const natGatewayRecords: RecordKind<NatGatewayRecord> = {
  name: 'nat-gateway',
  schema: natGatewaySchema.extend({
    vpcId: z.string(),
    state: z.enum(['pending', 'available', 'deleting', 'deleted', 'failed']),
    publicIp: z.string(),
    privateIp: z.string(),
    createdAt: z.number(),
  }),
  expiresAt: ({ endedAt }) => (endedAt === undefined ? undefined : endedAt + NAT_SHOWN_AFTER_END_MS),
};

/** Those that still hold their Elastic IP. */
export const listLiveNatGateways = async (records: Records): Promise<NatGatewayRecord[]> =>
  (await records.list(natGatewayRecords)).filter(({ endedAt }) => endedAt === undefined);

const ledgerSchema = z.object({
  id: z.string(),
  /** Fingerprints of rules that are ours without a mark: those of format 0001, and those that are being made. */
  rules: z.array(z.string()),
  /** Until then a fingerprint stays even if no rule has it, as its create may yet land. */
  watchUntil: z.number().optional(),
  /** The private addresses for which this store has had rules of their own written. */
  served: z.array(z.string()).optional(),
  /** A tier's list is being replaced. If that is cut short, a call may still land until then. */
  swappingUntil: z.number().optional(),
});

export type Ledger = z.infer<typeof ledgerSchema>;

/** For each VPC, what marks in CloudStack cannot tell about its router rules. */
export const ledgers: RecordKind<Ledger> = { name: 'rule-ledger', schema: ledgerSchema };

const unmappingSchema = staticNatSchema.extend({ id: z.string(), vpcId: z.string(), watchUntil: z.number() });

export type Unmapping = z.infer<typeof unmappingSchema>;

/** A static NAT that is to go. It is removed only while CloudStack still shows it just so. */
export const unmappings: RecordKind<Unmapping> = {
  name: 'unmapping',
  schema: unmappingSchema,
  parent: ({ vpcId }) => vpcId,
};

export const unmappingIdOf = ({ addressUuid, vmUuid, ip }: StaticNat): string => `${addressUuid}/${vmUuid}/${ip}`;

export function requestUnmapping(tx: Transaction, vpcId: string, nat: StaticNat, watchUntil = 0): void {
  const { addressUuid, vmUuid, ip } = nat;
  tx.records.put(unmappings, { id: unmappingIdOf(nat), vpcId, addressUuid, vmUuid, ip, watchUntil });
}
