import { Ec2Error } from '../../../../mappings/errors/ec2-error.ts';
import { checkRuleNumber, parseAclEntry } from '../../../../mappings/network-acls.ts';
import type { AclEntry } from '../../../../mappings/network-intent.ts';
import type { NetworkAcl } from '../../../../mappings/network-model.ts';
import { changeAcl } from '../../../domain/network/index.ts';
import { defineAction } from '../../../engine/action.ts';

type Slot = Pick<AclEntry, 'number' | 'direction'>;

const SLOT = ['NetworkAclId', 'RuleNumber', 'Egress'] as const;
const ENTRY = [...SLOT, 'RuleAction', 'Protocol', 'CidrBlock', 'Ipv6CidrBlock', 'PortRange', 'IcmpTypeCode'] as const;

const isIn =
  (slot: Slot) =>
  (entry: AclEntry): boolean =>
    entry.number === slot.number && entry.direction === slot.direction;

function removeEntry(acl: NetworkAcl, slot: Slot): void {
  const index = acl.entries.findIndex(isIn(slot));
  if (index === -1) {
    const message = `${acl.id} has no ${slot.direction} entry with the number ${slot.number}.`;
    throw new Ec2Error('InvalidNetworkAclEntry.NotFound', message);
  }
  acl.entries.splice(index, 1);
}

export const createNetworkAclEntry = defineAction('CreateNetworkAclEntry', {
  commands: ['createNetworkACL'],
  accepts: ENTRY,
  limits: 'Replies must be allowed to all of ports 32768-65535, or to none. Established connections outlive a change.',
  async run(input, ctx) {
    const entry = parseAclEntry(input);
    await changeAcl(ctx, input.NetworkAclId, ({ entries }) => {
      if (entries.some(isIn(entry))) {
        const message = `The network acl entry identified by ${entry.number} already exists.`;
        throw new Ec2Error('NetworkAclEntryAlreadyExists', message);
      }
      entries.push(entry);
    });
    return {};
  },
});

export const replaceNetworkAclEntry = defineAction('ReplaceNetworkAclEntry', {
  commands: ['updateNetworkACLItem', 'createNetworkACL', 'deleteNetworkACL'],
  accepts: ENTRY,
  async run(input, ctx) {
    const entry = parseAclEntry(input);
    await changeAcl(ctx, input.NetworkAclId, (acl) => {
      removeEntry(acl, entry);
      acl.entries.push(entry);
    });
    return {};
  },
});

export const deleteNetworkAclEntry = defineAction('DeleteNetworkAclEntry', {
  commands: ['deleteNetworkACL'],
  accepts: SLOT,
  async run({ NetworkAclId, RuleNumber, Egress }, ctx) {
    checkRuleNumber(RuleNumber);
    const remove = (acl: NetworkAcl): void => {
      removeEntry(acl, { number: RuleNumber, direction: Egress ? 'egress' : 'ingress' });
    };
    await changeAcl(ctx, NetworkAclId, remove, { isTeardown: true });
    return {};
  },
});
