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

export function staticNatsOf(interfaces: readonly Interface[]): WantedNat[] {
  const nats: WantedNat[] = [];
  for (const nic of interfaces) {
    const vmUuid = nic.attachment?.isPlugged ? nic.attachment.vmUuid : undefined;
    if (vmUuid === undefined) continue;
    for (const { ip, public: mapping } of nic.addresses) {
      if (mapping) nats.push({ addressUuid: mapping.uuid, vmUuid, ip, nic, mapping });
    }
  }
  return nats;
}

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

/** An interface's addresses, with the public ones that CloudStack has mapped to them or is about to. */
export function actualAddressesOf(nic: Interface, { rows, leaving }: NatRows): PrivateAddress[] {
  const { isPlugged, vmUuid } = nic.attachment ?? {};
  if (!isPlugged || vmUuid === undefined) return nic.addresses;
  return nic.addresses.map(({ ip, public: asked }): PrivateAddress => {
    if (asked?.isPending) return { ip, public: asked };
    const isMappedElsewhere = (each: PublicAddress): boolean =>
      each.id === asked?.uuid && each.isstaticnat && !isInPlace({ addressUuid: each.id, vmUuid, ip }, each);
    if (asked?.isForwarded && !rows.some(isMappedElsewhere)) return { ip, public: asked };
    const row = rows.find((each) => each.virtualmachineid === vmUuid && each.vmipaddress === ip);
    if (!row || leaving.some((nat) => isInPlace(nat, row))) return { ip };
    // This comes before the mark, which an automatic address of format 0001 does not have yet.
    if (row.id === asked?.uuid) return { ip, public: asked };
    const associationId = isMarkedAutomatic(row) ? undefined : natAssociationId(row.id, vmUuid);
    return { ip, public: { uuid: row.id, ip: row.ipaddress, associationId } };
  });
}

export async function loadNatRows(ctx: Context): Promise<NatRows> {
  const leaving = await ctx.records.list(unmappings);
  return { leaving, rows: await ctx.cloud.list('listPublicIpAddresses', { isstaticnat: true }) };
}
