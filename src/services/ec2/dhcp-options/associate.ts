import { isDeepStrictEqual } from 'node:util';
import { NO_DHCP_OPTIONS, standardDhcpOptionsId } from '../../../../mappings/dhcp-options.ts';
import { unsupported } from '../../../../mappings/errors/ec2-error.ts';
import { isRouted, type DhcpSettings, type Vpc } from '../../../../mappings/network-model.ts';
import {
  changeVpc,
  dhcpOptions,
  dhcpOptionsOf,
  dhcpRecords,
  NETWORKS,
  ownServersOf,
  vpcs,
  type VpcEdit,
} from '../../../domain/network/index.ts';
import { defineAction } from '../../../engine/action.ts';
import { find, notFound } from '../../../engine/resource.ts';

function refuseIneffective({ id, subnets, builtWith }: Vpc, options: DhcpSettings): void {
  const foreign = subnets.find((subnet) => !isRouted(subnet));
  if (foreign)
    throw unsupported(`DhcpOptionsId cannot apply to ${foreign.id}, which was made in CloudStack. Create a VPC.`);
  if (builtWith && !isDeepStrictEqual(ownServersOf(options), ownServersOf(builtWith))) {
    throw unsupported(
      `CloudStack fixed the domain-name-servers of ${id} with its first instance. Associate the options before launching.`,
    );
  }
}

export const associateDhcpOptions = defineAction('AssociateDhcpOptions', {
  commands: ['updateNetwork'],
  accepts: ['DhcpOptionsId', 'VpcId'],
  limits:
    "A created VPC's DNS servers are fixed by its first instance: other servers are refused, and `default` leaves them. Networks that change are restarted.",
  async run({ DhcpOptionsId, VpcId }, ctx) {
    const { id, topology } = await find(ctx, vpcs, VpcId);
    const optionsId =
      DhcpOptionsId === NO_DHCP_OPTIONS ? DhcpOptionsId : (await find(ctx, dhcpOptions, DhcpOptionsId)).id;
    const associate: VpcEdit<object> = async ({ vpc }, tx) => {
      const former = await dhcpOptionsOf(tx.records, vpc);
      if (vpc.cloud) vpc.builtWith ??= former;
      // Going back to `default` is the only way to free a set for deletion, so it is never refused.
      if (![NO_DHCP_OPTIONS, standardDhcpOptionsId(ctx.caller.accountId)].includes(optionsId)) {
        const options = await tx.records.get(dhcpRecords, optionsId);
        if (!options) throw notFound(dhcpOptions, optionsId);
        refuseIneffective(vpc, options);
      }
      vpc.dhcpOptionsId = optionsId;
      vpc.formerOptions ??= former;
      tx.reconcile(NETWORKS, id, 'tried');
      return {};
    };
    return changeVpc(ctx, id, associate, { rows: topology });
  },
});
