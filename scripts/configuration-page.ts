import { format } from 'prettier';
import { configKeys, type ConfigKey } from '../src/cli/config/keys.ts';

const INTRODUCTION = `# Configuration

<!-- Written by \`npm run docs\` from src/cli/config/schema.ts. -->

A cloud needs three variables: \`CLOUDSTACK_ENDPOINT\`, \`CLOUDSTACK_KEY\` and \`CLOUDSTACK_SECRET\`. Everything else has a
default. A flag beats a variable, which beats the YAML file named by \`--config\` or \`EC2_GATEWAY_CONFIG\`. The flags are
\`--host\`, \`--port\`, \`--database\`, \`--sandbox\` and \`--profile\`.

\`\`\`yaml
host: 0.0.0.0
cloudstack:
  endpoint: https://cloud.example.com/client/api
instanceTypes:
  t3.micro: Small Instance
\`\`\`

- A dot in a key below means nesting in the file.
- In a variable, a list has commas (\`10.0.0.0/8,::1\`) and a mapping has braces (\`{t3.micro: Small Instance}\`). An empty
  variable counts as unset.
- Certificate and credentials files named in the YAML file are relative to it. They are read once, at start-up.
- Files may be UTF-8 or UTF-16, with any line ending. Quotes and spaces around a value are dropped.
- An unknown key or \`EC2_GATEWAY_*\` variable, or a bad value, stops start-up with its place and the fix.

## Profiles of cs and CloudMonkey

With no endpoint or keys set, the gateway takes all three from the first default profile that has keys, and logs which.
It looks in \`./cloudstack.ini\`, \`~/.cloudstack.ini\`, \`~/.cmk/config\` and \`~/.cloudmonkey/config\`.

| To | Use |
|-|-|
| Choose a profile, whatever else is set | \`--profile NAME\` |
| Choose one as cs does | \`CLOUDSTACK_REGION=NAME\` |
| Read another file, of either client | \`CLOUDSTACK_CONFIG=FILE\` |
| Leave the profiles alone | \`--sandbox\` |

A CA file in cs's \`verify\` becomes \`cloudstack.ca\`. Passwords, time-outs and switches that turn certificate checks off
are not read.`;

const SECTIONS: Record<string, RegExp> = {
  CloudStack: /^cloudstack\./,
  Authentication: /^auth\./,
  'What EC2 users see': /^(compatibility|region|zones|instanceTypes|volumeTypes|securityGroups)\b/,
  Limits: /^limits\./,
  Quotas: /^quotas\./,
  'Operations in flight': /^operations\./,
};
const OTHER_KEYS = 'Serving';

const sectionOf = ({ name }: ConfigKey): string =>
  Object.entries(SECTIONS).find(([, pattern]) => pattern.test(name))?.[0] ?? OTHER_KEYS;

function row(key: ConfigKey): string {
  const shown = ['string', 'number', 'boolean'].includes(typeof key.default) ? `\`${String(key.default)}\`` : '';
  return `| \`${key.name}\`<br>\`${key.variable}\` | ${shown} | ${key.description} |`;
}

function section(title: string): string {
  const rows = configKeys.filter((key) => sectionOf(key) === title).map(row);
  return [`## ${title}`, '', '| Key and variable | Default | Meaning |', '|-|-|-|', ...rows].join('\n');
}

export const configurationPage = (): Promise<string> =>
  format([INTRODUCTION, ...[OTHER_KEYS, ...Object.keys(SECTIONS)].map(section)].join('\n\n'), {
    parser: 'markdown',
    printWidth: 120,
  });
