import { derivedId } from '../../../../mappings/ids.ts';
import type { Interface, PrivateAddress, PublicMapping, StaticNat } from '../../../../mappings/network-model.ts';
import type { PublicAddress } from '../../../cloudstack/commands/network.ts';
import type { Context } from '../../../engine/context.ts';
import type { Transaction } from '../../../engine/transaction.ts';
import { isMarkedAutomatic } from './marks.ts';
import { requestUnmapping, unmappingIdOf, unmappings, type Unmapping } from './records.ts';

/** A static NAT that an interface is to have. */
export interface WantedNat extends StaticNat {
  nic: Interface;
  mapping: PublicMapping;
}

export const staticNatsOf = (interfaces: readonly Interface[]): WantedNat[] =>
  interfaces.flatMap((nic) => {
    const { isPlugged, vmUuid } = nic.attachment ?? {};
    if (!isPlugged || vmUuid === undefined) return [];
    return nic.addresses.flatMap(({ ip, public: mapping }) =>
      mapping ? [{ addressUuid: mapping.uuid, vmUuid, ip, nic, mapping }] : [],
    );
  });

export const isInPlace = (nat: StaticNat, row: PublicAddress): boolean =>
  row.id === nat.addressUuid && row.virtualmachineid === nat.vmUuid && row.vmipaddress === nat.ip;

/** A static NAT has no id of its own. */
export const natAssociationId = (addressUuid: string, vmUuid: string): string =>
  derivedId('eipassoc', addressUuid, vmUuid);

/** Has the NATs that a change takes away removed, and marks those that it brings as pending. True if there are any. */
export function noteNatChanges(tx: Transaction, vpcId: string, before: Interface[], after: Interface[]): boolean {
  const byId = (interfaces: Interface[]) => new Map(staticNatsOf(interfaces).map((nat) => [unmappingIdOf(nat), nat]));
  const [earlier, later] = [byId(before), byId(after)];
  const gone = [...earlier].filter(([id]) => !later.has(id));
  const added = [...later].filter(([id, nat]) => nat.mapping.uuid !== earlier.get(id)?.mapping.uuid);
  for (const [, nat] of gone) {
    // A pending one may be on its way to CloudStack.
    requestUnmapping(tx, vpcId, nat, nat.mapping.isPending ? Date.now() + tx.settings.operations.lostReplyMs : 0);
  }
  for (const [id, { mapping }] of added) {
    mapping.isPending = true;
    tx.records.remove(unmappings, id);
  }
  return gone.length + added.length > 0;
}

/** What CloudStack shows of public addresses, without the NATs that are about to go. */
export interface NatRows {
  rows: readonly PublicAddress[];
  leaving: readonly Unmapping[];
}

/** An interface with the public addresses that CloudStack has mapped to it, and those that it is about to. */
export function withActualMappings(nic: Interface, { rows, leaving }: NatRows): Interface {
  const { isPlugged, vmUuid } = nic.attachment ?? {};
  if (!isPlugged || vmUuid === undefined) return nic;
  const addresses = nic.addresses.map(({ ip, public: asked }): PrivateAddress => {
    if (asked?.isPending) return { ip, public: asked };
    const isMappedElsewhere = (each: PublicAddress): boolean =>
      each.id === asked?.uuid && each.isstaticnat && !isInPlace({ addressUuid: each.id, vmUuid, ip }, each);
    if (asked?.isForwarded && !rows.some(isMappedElsewhere)) return { ip, public: asked };
    const row = rows.find((each) => each.virtualmachineid === vmUuid && each.vmipaddress === ip);
    if (!row || leaving.some((nat) => isInPlace(nat, row))) return { ip };
    const associationId = isMarkedAutomatic(row) ? undefined : natAssociationId(row.id, vmUuid);
    // An automatic address of format 0001 has no mark yet.
    const isAsAsked = row.id === asked?.uuid;
    return { ip, public: isAsAsked ? asked : { uuid: row.id, ip: row.ipaddress, associationId } };
  });
  return { ...nic, addresses };
}

export async function loadNatRows(ctx: Context): Promise<NatRows> {
  const leaving = await ctx.records.list(unmappings);
  return { leaving, rows: await ctx.cloud.list('listPublicIpAddresses', { isstaticnat: true }) };
}
