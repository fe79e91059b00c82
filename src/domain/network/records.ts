import { idFromUuid } from '../../../mappings/ids.ts';
import type { Group, Interface, Vpc } from '../../../mappings/network-model.ts';
import type { RecordKind } from '../../store/records.ts';

export const vpcRecords: RecordKind<Vpc> = { name: 'vpc' };

export const groupRecords: RecordKind<Group> = { name: 'security-group', parent: ({ vpcId }) => vpcId };

export const interfaceRecords: RecordKind<Interface> = {
  name: 'network-interface',
  // Only routed interfaces are part of their VPC's state.
  parent: ({ vpcId, isRouted }) => (isRouted ? vpcId : undefined),
  holder: ({ attachment }) => (attachment?.vmUuid ? idFromUuid('i', attachment.vmUuid) : attachment?.launchId),
};

/**
 * For each VPC, the router rules and static NATs that the gateway made or was about to make. CloudStack has no
 * place to mark them, and anything else that is found there is left alone.
 */
export const ledgers: RecordKind<{ id: string; rules: string[]; addressUuids: string[] }> = { name: 'rule-ledger' };

export interface AddressClaim {
  id: string;
  operationId: string;
}

/** A public address that is being acquired, or that an instance got automatically. Neither is an Elastic IP. */
export const addressClaims: RecordKind<AddressClaim> = { name: 'address-claim' };
