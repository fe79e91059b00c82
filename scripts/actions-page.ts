import type { Service } from '../src/engine/service.ts';
import type { Action } from '../src/engine/action.ts';
import { services } from '../src/services/index.ts';
import { byName, code, markdownTable } from './markdown.ts';

const STAND_INS = { fixed: 'Gives a fixed answer.', refuses: 'Refuses any change.' };

const GROUPS = {
  implemented: { title: 'Implemented', meaning: 'They take effect in CloudStack, or report what is there' },
  weaker: { title: 'Weaker', meaning: 'They give less than on AWS: see [Differences](differences.md#weaker)' },
  recorded: { title: 'Recorded', meaning: 'They store and read back what means nothing on CloudStack' },
  standIn: { title: 'Stand-ins', meaning: 'CloudStack has nothing behind them, but tools fail on an error' },
  empty: { title: 'Always empty', meaning: 'They list what cannot exist here: an empty list, or not found for an id' },
};

type Group = keyof typeof GROUPS;
const groups = Object.keys(GROUPS) as Group[];

function groupOf({ standIn, difference }: Action): Group {
  if (standIn) return standIn === 'empty' ? 'empty' : 'standIn';
  return difference?.class ?? 'implemented';
}

const inGroup = ({ actions }: Service, group: Group): Action[] => byName(actions.filter((a) => groupOf(a) === group));

function rowOf({ name, commands, limits = '', standIn }: Action): string[] {
  const notes = standIn && standIn !== 'empty' ? `**${STAND_INS[standIn]}** ${limits}` : limits;
  return [name, code(commands[0]), commands.slice(1).map(code).join(', '), notes];
}

function section(service: Service, group: Group): string[] {
  const actions = inGroup(service, group);
  if (actions.length === 0) return [];
  const list =
    group === 'empty'
      ? actions.map(({ name }) => name).join(',\n') + '.'
      : markdownTable(['Action', 'Permission', 'Other commands', 'Limits'], actions.map(rowOf));
  return [`## ${service.title}: ${GROUPS[group].title.toLowerCase()}`, list];
}

export function actionsPage(): string {
  const counts = markdownTable(
    ['Actions', ...services.map(({ title }) => title), 'Meaning'],
    groups.map((group) => [
      GROUPS[group].title,
      ...services.map((service) => String(inGroup(service, group).length)),
      GROUPS[group].meaning,
    ]),
  );
  return `# Actions

<!-- Written by \`npm run docs\` from the dispatch table, src/services/index.ts. -->
<!-- prettier-ignore-start -->

${counts}

Any other action is refused with \`UnsupportedOperation\`. [Differences](differences.md) lists those, and the parameters
that these actions refuse.

Before a write or a \`DryRun\`, the caller's CloudStack role must allow the command under Permission. The action need not
call it: one that only changes the gateway's store names the command that is nearest in meaning. CloudStack checks the
other commands itself, when the action calls them.

${services.flatMap((service) => groups.flatMap((group) => section(service, group))).join('\n\n')}

<!-- prettier-ignore-end -->
`;
}
