import { networkDifferences } from '../../../../mappings/differences/network.ts';
import { cidrsOf, servicePrefixListFilters, servicePrefixLists } from '../../../../mappings/prefix-lists.ts';
import { prefixLists, readPrefixList, usersOfPrefixList } from '../../../domain/network/index.ts';
import { defineAction, type Action } from '../../../engine/action.ts';
import { describe, describeItems, LISTING } from '../../../engine/describe.ts';
import { notFound } from '../../../engine/resource.ts';
import { entriesOfVersion } from './entries.ts';

const commands = ['listSecurityGroups'] as const;
const PAGING = ['MaxResults', 'NextToken'] as const;

const describeLists = defineAction('DescribeManagedPrefixLists', {
  commands,
  accepts: [...LISTING, 'PrefixListIds'],
  limits: "AWS's lists for S3, DynamoDB and CloudFront are there, and empty.",
  async run(input, ctx) {
    const { views, NextToken } = await describe(ctx, prefixLists, input, {
      ids: input.PrefixListIds,
      leastPageSize: 1,
    });
    return { PrefixLists: views, NextToken };
  },
});

const describeServiceLists = defineAction('DescribePrefixLists', {
  commands,
  accepts: [...LISTING, 'PrefixListIds'],
  difference: networkDifferences.awsPrefixListing,
  async run({ PrefixListIds = [], ...request }, ctx) {
    const lists = servicePrefixLists(ctx.settings.region);
    const stranger = PrefixListIds.find((id) => !lists.some((list) => list.id === id));
    if (stranger !== undefined) throw notFound({ ...prefixLists, notFound: 'InvalidPrefixListId.NotFound' }, stranger);
    const items = lists
      .filter(({ id }) => PrefixListIds.length === 0 || PrefixListIds.includes(id))
      .map((list) => ({
        id: list.id,
        view: { PrefixListId: list.id, PrefixListName: list.name, Cidrs: cidrsOf(list) },
      }));
    const listing = { name: 'service-prefix-lists', filters: servicePrefixListFilters, items: () => items };
    const { views, NextToken } = await describeItems(ctx, listing, request);
    return { PrefixLists: views, NextToken };
  },
});

const getEntries = defineAction('GetManagedPrefixListEntries', {
  commands,
  accepts: [...PAGING, 'PrefixListId', 'TargetVersion'],
  async run(input, ctx) {
    const list = await readPrefixList(ctx, input.PrefixListId);
    const items = entriesOfVersion(list, input.TargetVersion ?? list.version, 'TargetVersion').map(
      ({ cidr, description }) => ({ id: cidr, view: { Cidr: cidr, Description: description } }),
    );
    const listing = { name: `${list.id}/entries`, filters: {}, items: () => items, leastPageSize: 1 };
    const { views, NextToken } = await describeItems(ctx, listing, input);
    return { Entries: views, NextToken };
  },
});

const getAssociations = defineAction('GetManagedPrefixListAssociations', {
  commands,
  accepts: [...PAGING, 'PrefixListId'],
  async run(input, ctx) {
    const list = await readPrefixList(ctx, input.PrefixListId);
    const items = (await usersOfPrefixList(ctx.records, list.id)).map(({ id }) => ({
      id,
      view: { ResourceId: id, ResourceOwner: ctx.caller.accountId },
    }));
    const listing = { name: `${list.id}/associations`, filters: {}, items: () => items };
    const { views, NextToken } = await describeItems(ctx, listing, input);
    return { PrefixListAssociations: views, NextToken };
  },
});

export const prefixListDescribes: Action[] = [describeLists, describeServiceLists, getEntries, getAssociations];
