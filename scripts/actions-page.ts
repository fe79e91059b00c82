import { format } from 'prettier';
import { catalogue } from '../src/services/ec2/index.ts';
import type { Action } from '../src/engine/action.ts';

const STAND_INS = { fixed: 'Gives a fixed answer.', refuses: 'Refuses any change.' };

const code = (text: string): string => `\`${text}\``;

function table(actions: readonly Action[]): string {
  const rows = actions
    .toSorted((a, b) => a.name.localeCompare(b.name, 'en'))
    .map(({ name, commands, limits = '', standIn }) => {
      const notes = standIn ? `**${STAND_INS[standIn]}** ${limits}` : limits;
      return `| ${name} | ${commands.map(code).join(', ')} | ${notes} |`;
    });
  return ['| Action | CloudStack commands | Limits |', '|-|-|-|', ...rows].join('\n');
}

export function actionsPage(): Promise<string> {
  const implemented = catalogue.actions.filter(({ standIn }) => !standIn);
  const standIns = catalogue.actions.filter(({ standIn }) => standIn);
  const page = `# Actions

<!-- Written by \`npm run docs\` from the dispatch table, src/services/ec2/index.ts. -->

The gateway implements ${implemented.length} actions, and has stand-ins for ${standIns.length} more. Any
other action is refused with \`UnsupportedOperation\`. So is any parameter that an action cannot honour, unless it is empty
or has its default value; the message names it.

Before a write or a \`DryRun\`, the caller's CloudStack role must allow the first command in the row. An action that only
changes the gateway's store names the command that is nearest in meaning.

## Implemented

${table(implemented)}

## Stand-ins

CloudStack has nothing behind these. Tools call them in passing and fail on an error, so they say what is true.

${table(standIns)}
`;
  return format(page, { parser: 'markdown', printWidth: 120 });
}
