import { format } from 'prettier';
import { FEATURES, OLDEST_RELEASE, type Feature } from '../src/cloudstack/features.ts';

const INTRODUCTION = `# CloudStack versions

<!-- Written by \`npm run docs\` from src/cloudstack/features.ts. -->

The gateway works with CloudStack ${OLDEST_RELEASE} and later. It reads the version from \`listCapabilities\`, so an upgrade of the
cloud takes effect within a minute. \`ec2-gateway doctor\` lists what your release lacks.

CloudStack ignores a parameter that it does not know, and reports success. So the gateway never sends a parameter to a
release that lacks it: the request fails with \`UnsupportedOperation\`, which names the release that it needs.

The table was read from CloudStack's source. 4.23 stands for a development snapshot. Where two releases are given, the
older line gained the feature in that patch release, and releases between the two lack it.

The live suite has been run on 4.18.2.5, 4.22.1 and that snapshot, with simulated hosts. Three tests that grow a volume
fail on 4.18, whose simulator cannot do that.`;

const row = ({ since, what, without }: Feature): string => `| ${since.join(', ')} | ${what} | ${without} |`;

const TABLE = ['| From | CloudStack can | On older releases |', '|-|-|-|', ...Object.values(FEATURES).map(row)];

export const versionsPage = (): Promise<string> =>
  format(`${INTRODUCTION}\n\n${TABLE.join('\n')}`, { parser: 'markdown', printWidth: 120 });
