import { Ec2Error, invalidValue, required } from '../../../../mappings/errors/ec2-error.ts';
import { arnOf, randomId } from '../../../../mappings/ids.ts';
import { allowAllRule } from '../../../../mappings/network-defaults.ts';
import {
  changeVpc,
  createNativeGroup,
  creatingGroup,
  defaultVpcId,
  deleteNativeGroup,
  listInterfaces,
  securityGroupRules,
  securityGroups,
  vpcs,
} from '../../../domain/network/index.ts';
import { combine, defineAction } from '../../../engine/action.ts';
import { describe, LISTING } from '../../../engine/describe.ts';
import { anyKind, find } from '../../../engine/resource.ts';
import { refuseDependents } from '../vpcs/delete.ts';
import { changeGroup } from './change.ts';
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
    const group = await changeVpc(ctx, vpcId, async ({ vpc, groups }) => {
      if (groups.some((other) => other.name === name)) {
        throw new Ec2Error('InvalidGroup.Duplicate', `The security group '${name}' already exists for VPC '${vpcId}'`);
      }
      const id = randomId('sg');
      const made =
        vpc.origin === 'default'
          ? await createNativeGroup(ctx, { vpcId, name, description })
          : { id, vpcId, name, description, rules: [allowAllRule(id, 'egress')] };
      groups.push(made);
      return made;
    });
    return {
      GroupId: group.id,
      SecurityGroupArn: arnOf(ctx.settings.region, ctx.caller.accountId, 'security-group', group.id),
      Tags: await ctx.tags.onCreate(securityGroups, group),
    };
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
    const { id, rules } = await changeGroup(ctx, input, async (group, draft) => {
      if (group.name === 'default')
        throw new Ec2Error('CannotDelete', `The default group ${group.id} cannot be deleted`);
      draft.groups = draft.groups.filter((other) => other !== group);
      const nics = [...draft.interfaces, ...(await listInterfaces(ctx)).map(({ nic }) => nic)];
      const users = [
        ...nics.filter((nic) => nic.groups.some((held) => held.id === group.id)),
        ...draft.groups.filter((other) =>
          other.rules.some(({ peer }) => 'groupId' in peer && peer.groupId === group.id),
        ),
      ];
      refuseDependents(group.id, [...new Set(users.map((user) => user.id))]);
      if (group.uuid !== undefined) await deleteNativeGroup(ctx, group);
      return group;
    });
    await ctx.tags.forget(id, ...rules.map((rule) => rule.id));
    return { Return: true, GroupId: id };
  },
});

export const securityGroupActions = combine({
  actions: [createSecurityGroup, describeSecurityGroups, deleteSecurityGroup, ...ruleActions],
  kinds: [anyKind(securityGroups), anyKind(securityGroupRules)],
  workflows: [creatingGroup],
});
