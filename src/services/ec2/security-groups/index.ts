import { Ec2Error, invalidValue, required } from '../../../../mappings/errors/ec2-error.ts';
import { plainRules } from '../../../../mappings/group-rules.ts';
import { arnOf, idFromUuid, randomId } from '../../../../mappings/ids.ts';
import { allowAllRule, defaultVpcIdOf } from '../../../../mappings/network-defaults.ts';
import type { Group } from '../../../../mappings/network-model.ts';
import {
  changeVpc,
  createNativeGroup,
  creatingGroup,
  defaultVpcId,
  deletingGroup,
  dropInstances,
  duplicateGroup,
  findGoneIn,
  findGroup,
  groupIn,
  groupRecords,
  listInterfaces,
  refuseDependents,
  ROUTERS,
  securityGroupRules,
  securityGroups,
  vpcs,
  type VpcEdit,
} from '../../../domain/network/index.ts';
import { combine, defineAction } from '../../../engine/action.ts';
import { describe, LISTING } from '../../../engine/describe.ts';
import { requireRoom } from '../../../engine/quotas.ts';
import { anyKind, find } from '../../../engine/resource.ts';
import type { Output } from '../../../protocol/shapes.ts';
import { ruleEditActions } from './rule-edits.ts';
import { ruleActions } from './rules.ts';

const VALID_TEXT = /^[\w .:/()#,@[\]+=&;{}!$*-]{1,255}$/;

function checkText(text: string, parameter: string): string {
  required(text.trim(), parameter);
  if (VALID_TEXT.test(text)) return text;
  throw invalidValue(parameter, text.slice(0, 255), 'Use up to 255 of a-zA-Z0-9. _-:/()#,@[]+=&;{}!$*');
}

const createSecurityGroup = defineAction('CreateSecurityGroup', {
  commands: ['createSecurityGroup', 'authorizeSecurityGroupEgress'],
  accepts: ['GroupName', 'Description', 'VpcId'],
  tags: ['security-group'],
  limits: "The default VPC's groups are CloudStack's own; other VPCs' are kept by the gateway.",
  async run({ GroupName, Description, VpcId }, ctx) {
    const [name, description] = [checkText(GroupName, 'GroupName'), checkText(Description, 'GroupDescription')];
    if (name === 'default' || name.startsWith('sg-')) {
      throw invalidValue('GroupName', name, "The name 'default' and names that start with sg- are reserved.");
    }
    const vpcId = VpcId ? (await find(ctx, vpcs, VpcId)).id : await defaultVpcId(ctx);
    if (vpcId === undefined) throw new Ec2Error('VPCIdNotSpecified', 'No default VPC for this user');
    const isNative = vpcId === defaultVpcIdOf(ctx.caller.owner);
    const uuid = isNative ? await createNativeGroup(ctx, { vpcId, name, description }) : undefined;
    const id = uuid === undefined ? randomId('sg') : idFromUuid('sg', uuid);
    const add: VpcEdit<Output<'CreateSecurityGroup'>> = async (draft, tx) => {
      const others = draft.groups.filter((other) => other.id !== id);
      if (others.some((other) => other.name === name)) throw duplicateGroup(name, vpcId);
      await requireRoom(tx, 'securityGroups', groupRecords);
      const rules = [allowAllRule(id, 'egress')];
      const group: Group = { id, vpcId, name, description, rules };
      // Left implicit, a native group's egress would close as soon as an instance also had a group with egress rules.
      draft.groups = [
        ...others,
        isNative ? { ...group, uuid, unsent: { added: plainRules(rules), removed: [] } } : group,
      ];
      if (isNative) tx.reconcile(ROUTERS, vpcId, 'tried');
      return {
        GroupId: id,
        SecurityGroupArn: arnOf(ctx.settings.region, ctx.caller.accountId, 'security-group', id),
        Tags: await tx.tags.onCreate(securityGroups, { id, uuid }),
      };
    };
    return changeVpc(ctx, vpcId, add, { onlyOpens: true, isForLater: true });
  },
});

const describeSecurityGroups = defineAction('DescribeSecurityGroups', {
  commands: ['listSecurityGroups', 'listNetworks', 'listVPCs'],
  accepts: [...LISTING, 'GroupIds', 'GroupNames'],
  async run(input, ctx) {
    const { views, NextToken } = await describe(ctx, securityGroups, input, {
      ids: input.GroupIds,
      names: input.GroupNames,
    });
    return { SecurityGroups: views, NextToken };
  },
});

const deleteSecurityGroup = defineAction('DeleteSecurityGroup', {
  commands: ['deleteSecurityGroup', 'revokeSecurityGroupIngress'],
  accepts: ['GroupId', 'GroupName'],
  async run(input, ctx) {
    const { group: found } = await findGroup(ctx, input);
    const gone = await findGoneIn(ctx, found.vpcId);
    // The members of a native group need not have records.
    const listed = found.uuid === undefined ? [] : (await listInterfaces(ctx)).filter(({ nic }) => !nic.isRouted);
    const remove: VpcEdit<Output<'DeleteSecurityGroup'>> = (draft, tx) => {
      const group = groupIn(draft.groups, found.id);
      const { id, uuid, rules } = group;
      if (group.name === 'default') throw new Ec2Error('CannotDelete', `The default group ${id} cannot be deleted`);
      dropInstances(draft, gone);
      const others = draft.groups.filter((other) => other !== group);
      const users = [
        ...[...draft.interfaces, ...listed.map(({ nic }) => nic)].filter((nic) =>
          nic.groups.some((held) => held.id === id),
        ),
        ...others.filter((other) => other.rules.some(({ peer }) => 'groupId' in peer && peer.groupId === id)),
      ];
      refuseDependents(
        id,
        users.map((user) => user.id),
      );
      if (uuid === undefined) {
        draft.groups = others;
        tx.tags.forget(id, ...rules.map((rule) => rule.id));
      } else {
        group.isDeleted = true;
        tx.workflows.start(deletingGroup, { state: { id, uuid }, resource: id, isAwaited: true });
      }
      return { Return: true, GroupId: id };
    };
    return changeVpc(ctx, found.vpcId, remove, { isTeardown: true, onlyOpens: true });
  },
});

export const securityGroupActions = combine({
  actions: [createSecurityGroup, describeSecurityGroups, deleteSecurityGroup, ...ruleActions, ...ruleEditActions],
  kinds: [anyKind(securityGroups), anyKind(securityGroupRules)],
  workflows: [creatingGroup, deletingGroup],
});
