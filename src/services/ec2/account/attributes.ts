import { LIMIT_TYPES, toLimit } from '../../../../mappings/account.ts';
import { invalidValue } from '../../../../mappings/errors/ec2-error.ts';
import { defaultVpcId } from '../../../domain/network/index.ts';
import { defineAction } from '../../../engine/action.ts';
import type { Context } from '../../../engine/context.ts';

type Reader = (ctx: Context) => Promise<string>;

const limitOfType =
  (resourcetype: number): Reader =>
  async ({ cloud }) =>
    toLimit((await cloud.list('listResourceLimits', { resourcetype })).find(({ tag }) => tag === undefined)?.max);

const readers = new Map<string, Reader>([
  ['supported-platforms', () => Promise.resolve('VPC')],
  ['default-vpc', async (ctx) => (await defaultVpcId(ctx)) ?? 'none'],
  ...Object.entries(LIMIT_TYPES).map(([name, type]) => [name, limitOfType(type)] as const),
  ['vpc-max-security-groups-per-interface', () => Promise.resolve(toLimit())],
]);

export const describeAccountAttributes = defineAction('DescribeAccountAttributes', {
  commands: ['listResourceLimits'],
  accepts: ['AttributeNames'],
  limits: 'Where there is no limit, it reads 2147483647.',
  async run({ AttributeNames = [] }, ctx) {
    const names = AttributeNames.length > 0 ? AttributeNames : [...readers.keys()];
    const reading = [...new Set(names)].map(async (name) => {
      const read = readers.get(name);
      if (!read) throw invalidValue('AttributeName', name, `The attributes are ${[...readers.keys()].join(', ')}.`);
      return { AttributeName: name, AttributeValues: [{ AttributeValue: await read(ctx) }] };
    });
    return { AccountAttributes: await Promise.all(reading) };
  },
});
