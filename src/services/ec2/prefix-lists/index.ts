import { invalidValue, required } from '../../../../mappings/errors/ec2-error.ts';
import { randomId } from '../../../../mappings/ids.ts';
import { toPrefixListView, withEntries } from '../../../../mappings/prefix-lists.ts';
import {
  changePrefixList,
  prefixListRecords,
  prefixLists,
  readOwnPrefixList,
  refuseDependents,
  usersOfPrefixList,
} from '../../../domain/network/index.ts';
import { combine, defineAction } from '../../../engine/action.ts';
import { requireRoom } from '../../../engine/quotas.ts';
import { anyKind } from '../../../engine/resource.ts';
import { prefixListDescribes } from './describe.ts';
import { checkSize, checkVersion, editEntries, entriesOfVersion, parseEntries } from './entries.ts';

const MAX_NAME_LENGTH = 255;
const RULE_COMMANDS = ['authorizeSecurityGroupIngress', 'createNetworkACL', 'createFirewallRule'] as const;

function checkName(name: string): string {
  if (name.length <= MAX_NAME_LENGTH && !name.startsWith('com.amazonaws')) return name;
  const advice = `Use up to ${MAX_NAME_LENGTH} characters that do not start with com.amazonaws.`;
  throw invalidValue('PrefixListName', name.slice(0, MAX_NAME_LENGTH), advice);
}

const createList = defineAction('CreateManagedPrefixList', {
  commands: ['createSecurityGroup'],
  accepts: ['PrefixListName', 'AddressFamily', 'MaxEntries', 'Entries'],
  tags: ['prefix-list'],
  async run({ PrefixListName, AddressFamily: family, MaxEntries, Entries = [] }, ctx) {
    if (family !== 'IPv4' && family !== 'IPv6') throw invalidValue('AddressFamily', family, 'Use IPv4 or IPv6.');
    const list = checkSize({
      id: randomId('pl'),
      name: checkName(PrefixListName),
      family,
      maxEntries: MaxEntries,
      version: 1,
      entries: parseEntries({ family }, Entries),
      history: [],
      state: 'create-complete',
    });
    return ctx.commit(async (tx) => {
      await requireRoom(tx, 'prefixLists', prefixListRecords);
      tx.records.put(prefixListRecords, list);
      const Tags = await tx.tags.onCreate(prefixLists, list);
      return { PrefixList: { ...toPrefixListView(list, ctx.caller.accountId, ctx.settings.region), Tags } };
    });
  },
});

const modifyList = defineAction('ModifyManagedPrefixList', {
  commands: RULE_COMMANDS,
  accepts: ['PrefixListId', 'CurrentVersion', 'PrefixListName', 'MaxEntries', 'AddEntries', 'RemoveEntries'],
  limits: 'Refused where a group or route that names the list could not be enforced exactly.',
  async run({ PrefixListId, CurrentVersion, PrefixListName, MaxEntries, AddEntries = [], RemoveEntries = [] }, ctx) {
    const changesEntries = AddEntries.length + RemoveEntries.length > 0;
    if (changesEntries) required(CurrentVersion, 'CurrentVersion');
    return changePrefixList(ctx, PrefixListId, (list) => {
      checkVersion(list, CurrentVersion);
      return checkSize({
        ...(changesEntries ? withEntries(list, editEntries(list, AddEntries, RemoveEntries)) : list),
        name: PrefixListName ? checkName(PrefixListName) : list.name,
        maxEntries: MaxEntries ?? list.maxEntries,
        state: 'modify-complete',
      });
    });
  },
});

const restoreList = defineAction('RestoreManagedPrefixListVersion', {
  commands: RULE_COMMANDS,
  accepts: ['PrefixListId', 'CurrentVersion', 'PreviousVersion'],
  limits: 'Versions are kept for the last 2,000 added or removed entries.',
  run: ({ PrefixListId, CurrentVersion, PreviousVersion }, ctx) =>
    changePrefixList(ctx, PrefixListId, (list) => {
      checkVersion(list, CurrentVersion);
      const entries = entriesOfVersion(list, PreviousVersion, 'PreviousVersion');
      return checkSize({ ...withEntries(list, entries), state: 'restore-complete' });
    }),
});

const deleteList = defineAction('DeleteManagedPrefixList', {
  commands: ['deleteSecurityGroup'],
  accepts: ['PrefixListId'],
  run: ({ PrefixListId }, ctx) =>
    ctx.commit(async (tx) => {
      const list = await readOwnPrefixList(tx, PrefixListId);
      const users = await usersOfPrefixList(tx.records, list.id);
      refuseDependents(
        list.id,
        users.map(({ id }) => id),
      );
      tx.records.remove(prefixListRecords, list.id);
      tx.tags.forget(list.id);
      return {
        PrefixList: { ...toPrefixListView(list, ctx.caller.accountId, ctx.settings.region), State: 'delete-complete' },
      };
    }),
});

export const prefixListActions = combine({
  actions: [createList, modifyList, restoreList, deleteList, ...prefixListDescribes],
  kinds: [anyKind(prefixLists)],
});
