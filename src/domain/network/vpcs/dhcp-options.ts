import type { DhcpOptions } from '@aws-sdk/client-ec2';
import {
  dhcpOptionsFilters,
  STANDARD_DHCP_OPTIONS,
  standardDhcpOptionsId,
  toDhcpOptionsView,
} from '../../../../mappings/dhcp-options.ts';
import type { Resource, ResourceKind } from '../../../engine/resource.ts';
import { fetchWithStoredTags } from '../../../engine/tagged.ts';
import { dhcpRecords, type DhcpOptionSet } from './dhcp.ts';

export interface DhcpOptionsResource extends Resource<DhcpOptions> {
  options: DhcpOptionSet;
}

export const dhcpOptions: ResourceKind<DhcpOptionsResource> = {
  type: 'dhcp-options',
  prefix: 'dopt',
  noun: 'dhcpOption ID',
  notFound: 'InvalidDhcpOptionID.NotFound',
  malformed: 'InvalidDhcpOptionsId.Malformed',
  idFilter: 'dhcp-options-id',
  filters: dhcpOptionsFilters,
  async fetch(ctx, { ids }) {
    const standard = { id: standardDhcpOptionsId(ctx.caller.accountId), ...STANDARD_DHCP_OPTIONS };
    return [standard, ...(await ctx.records.list(dhcpRecords, { ids }))].map((options) => ({
      id: options.id,
      options,
      view: toDhcpOptionsView(options.id, options, ctx.caller.accountId),
    }));
  },
  fetchTagged: (ctx, leads) => fetchWithStoredTags(dhcpOptions, ctx, leads),
};
