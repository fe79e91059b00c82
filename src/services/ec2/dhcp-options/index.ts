import {
  NO_DHCP_OPTIONS,
  parseDhcpOptions,
  standardDhcpOptionsId,
  toDhcpOptionsView,
} from '../../../../mappings/dhcp-options.ts';
import { Ec2Error } from '../../../../mappings/errors/ec2-error.ts';
import { randomId } from '../../../../mappings/ids.ts';
import { dhcpOptions, dhcpRecords, refuseDependents, vpcRecords } from '../../../domain/network/index.ts';
import { combine, defineAction } from '../../../engine/action.ts';
import { describe, LISTING } from '../../../engine/describe.ts';
import { requireRoom } from '../../../engine/quotas.ts';
import { anyKind, find } from '../../../engine/resource.ts';
import { associateDhcpOptions } from './associate.ts';

const createDhcpOptions = defineAction('CreateDhcpOptions', {
  commands: ['updateNetwork'],
  accepts: ['DhcpConfigurations'],
  tags: ['dhcp-options'],
  limits: 'One domain name and up to two DNS servers. No NTP or NetBIOS.',
  async run({ DhcpConfigurations }, ctx) {
    const options = { id: randomId('dopt'), ...parseDhcpOptions(DhcpConfigurations) };
    return ctx.commit(async (tx) => {
      await requireRoom(tx, 'dhcpOptions', dhcpRecords);
      tx.records.put(dhcpRecords, options);
      const Tags = await tx.tags.onCreate(dhcpOptions, options);
      return { DhcpOptions: { ...toDhcpOptionsView(options.id, options, ctx.caller.accountId), Tags } };
    });
  },
});

const describeDhcpOptions = defineAction('DescribeDhcpOptions', {
  commands: ['listVPCs'],
  accepts: [...LISTING, 'DhcpOptionsIds'],
  async run(input, ctx) {
    // A VPC with no set behaves as one with the standard set.
    const ids = input.DhcpOptionsIds?.map((id) =>
      id === NO_DHCP_OPTIONS ? standardDhcpOptionsId(ctx.caller.accountId) : id,
    );
    const { views, NextToken } = await describe(ctx, dhcpOptions, input, { ids });
    return { DhcpOptions: views, NextToken };
  },
});

const deleteDhcpOptions = defineAction('DeleteDhcpOptions', {
  commands: ['updateNetwork'],
  accepts: ['DhcpOptionsId'],
  async run({ DhcpOptionsId }, ctx) {
    const { id } = await find(ctx, dhcpOptions, DhcpOptionsId);
    if (id === standardDhcpOptionsId(ctx.caller.accountId)) {
      throw new Ec2Error('DependencyViolation', `'${id}' is the set that new VPCs get, and cannot be deleted.`);
    }
    return ctx.commit(async (tx) => {
      const users = (await tx.records.list(vpcRecords)).filter((vpc) => vpc.dhcpOptionsId === id && !vpc.isDeleted);
      refuseDependents(
        id,
        users.map((vpc) => vpc.id),
      );
      tx.records.remove(dhcpRecords, id);
      tx.tags.forget(id);
      return {};
    });
  },
});

export const dhcpOptionsActions = combine({
  actions: [createDhcpOptions, describeDhcpOptions, associateDhcpOptions, deleteDhcpOptions],
  kinds: [anyKind(dhcpOptions)],
});
