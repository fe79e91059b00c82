import type { AddressUse } from '../../../../mappings/addresses.ts';
import { Ec2Error, invalidCombination, invalidValue, missingParameter } from '../../../../mappings/errors/ec2-error.ts';
import {
  addresses,
  changeVpc,
  interfaceIn,
  interfaces,
  natAssociationId,
  requestUnmapping,
  ROUTERS,
  type AddressResource,
  type VpcEdit,
} from '../../../domain/network/index.ts';
import { defineAction } from '../../../engine/action.ts';
import type { Context } from '../../../engine/context.ts';
import { find, findNamed, load } from '../../../engine/resource.ts';
import { natOf, privateAddress, remap } from './mappings.ts';

const unknownAssociation = (id = ''): Ec2Error =>
  new Ec2Error('InvalidAssociationID.NotFound', `The association ID '${id}' does not exist`);

/** Only the association that the request saw is removed, whatever has become of the address since. */
function disassociateRouted(
  ctx: Context,
  { row }: AddressResource,
  use: AddressUse,
  isRunning: boolean,
): Promise<object> {
  const unmap: VpcEdit<object> = (draft, tx) => {
    const nic = interfaceIn(draft, use.interfaceId ?? '');
    const address = privateAddress(nic, use.privateIp);
    const isMadeInCloudStack = use.associationId === natAssociationId(row.id, use.vmUuid ?? '');
    if (address.public?.associationId === use.associationId) address.public = undefined;
    else if (isMadeInCloudStack && address.public?.uuid !== row.id)
      for (const nat of natOf(row)) requestUnmapping(tx, use.vpcId, nat);
    else throw unknownAssociation(use.associationId);
    // As on EC2, an instance that was launched with a public address gets a new one, if one is to be had.
    if (isRunning && nic.wantsPublicIp && !nic.addresses[0]?.public) nic.awaitsPublicIp = true;
    tx.reconcile(ROUTERS, use.vpcId, 'in-force');
    return {};
  };
  return changeVpc(ctx, use.vpcId, unmap, { isTeardown: true });
}

export const disassociateAddress = defineAction('DisassociateAddress', {
  commands: ['disableStaticNat'],
  accepts: ['AssociationId', 'PublicIp'],
  async run({ AssociationId, PublicIp }, ctx) {
    if (AssociationId && PublicIp)
      throw invalidCombination('You may specify public IP or association id, but not both.');
    if (!AssociationId && !PublicIp) throw missingParameter('AssociationId or PublicIp');
    const [address] = PublicIp
      ? await findNamed(ctx, addresses, [PublicIp])
      : (await load(ctx, addresses)).filter(({ use }) => use?.associationId === AssociationId);
    if (!address || (!address.use && ctx.isRetry)) throw unknownAssociation(AssociationId);
    const { row, use } = address;
    if (!use) throw invalidValue('PublicIp', row.ipaddress, 'It is not associated.');
    if (!use.interfaceId)
      throw new Ec2Error('AuthFailure', "A NAT gateway's address is freed by deleting it.", { status: 400 });
    const { nic, vm } = await find(ctx, interfaces, use.interfaceId);
    return nic.isRouted
      ? disassociateRouted(ctx, address, use, vm?.state === 'Running')
      : remap(ctx, address, { remove: natOf(row) }, {});
  },
});
