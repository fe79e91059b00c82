import { parseDhcpOptions, toDhcpOptionsView } from '../../../../mappings/dhcp-options.ts';
import { randomId } from '../../../../mappings/ids.ts';
import { dhcpOptions, dhcpRecords, vpcRecords } from '../../../domain/network/index.ts';
import { combine, defineAction } from '../../../engine/action.ts';
import { describe, LISTING } from '../../../engine/describe.ts';
import { anyKind } from '../../../engine/resource.ts';
import { withResource } from '../../../engine/with-resource.ts';
import { refuseDependents } from '../vpcs/delete.ts';
import { associateDhcpOptions, restoreDhcpOptions } from './associate.ts';

const createDhcpOptions = defineAction('CreateDhcpOptions', {
  commands: ['updateNetwork'],
  accepts: ['DhcpConfigurations'],
  tags: ['dhcp-options'],
  limits: 'One domain name and up to two DNS servers. No NTP or NetBIOS.',
  async run({ DhcpConfigurations }, ctx) {
    const options = { id: randomId('dopt'), ...parseDhcpOptions(DhcpConfigurations) };
    const Tags = await ctx.tags.onCreate(dhcpOptions, options);
    await ctx.records.put(dhcpRecords, options);
    return { DhcpOptions: { ...toDhcpOptionsView(options.id, options, ctx.caller.accountId), Tags } };
  },
});

const describeDhcpOptions = defineAction('DescribeDhcpOptions', {
  commands: ['listVPCs'],
  accepts: [...LISTING, 'DhcpOptionsIds'],
  async run(input, ctx) {
    const { views, NextToken } = await describe(ctx, dhcpOptions, input, { ids: input.DhcpOptionsIds });
    return { DhcpOptions: views, NextToken };
  },
});

const deleteDhcpOptions = defineAction('DeleteDhcpOptions', {
  commands: ['updateNetwork'],
  accepts: ['DhcpOptionsId'],
  run: ({ DhcpOptionsId }, ctx) =>
    withResource(ctx, dhcpOptions, DhcpOptionsId, async ({ id }) => {
      const users = (await ctx.records.list(vpcRecords)).filter((vpc) => vpc.dhcpOptionsId === id && !vpc.isDeleted);
      refuseDependents(
        id,
        users.map((vpc) => vpc.id),
      );
      await ctx.records.remove(dhcpRecords, id);
      await ctx.tags.forget(id);
      return {};
    }),
});

export const dhcpOptionsActions = combine({
  actions: [createDhcpOptions, describeDhcpOptions, associateDhcpOptions, deleteDhcpOptions],
  kinds: [anyKind(dhcpOptions)],
  workflows: [restoreDhcpOptions],
});
