import ipaddr from 'ipaddr.js';
import { z } from 'zod';
import { isWellFormed } from '../../../mappings/ids.ts';
import { systemNamed } from '../../../mappings/published/systems.ts';
import { DEFAULT_IMAGE_OWNERS } from '../../../mappings/published/trust.ts';
import { QUOTAS, type QuotaName } from '../../../mappings/quotas.ts';
import { DEFAULT_REGION, type RegionSettings } from '../../../mappings/regions.ts';
import type { Settings } from '../../engine/settings.ts';
import { flag, httpUrl, list, matching, oneOf, section, table, text, wholeNumber } from './values.ts';

const port = () => wholeNumber(0, 65535);
const file = () => text('the path of a file').optional();
const network = text().refine(
  (value) => (ipaddr.isValid(value) || ipaddr.isValidCIDR(value)) && !value.endsWith('/0'),
  'expected an address or a range such as 10.0.0.0/8',
);

const serving = {
  host: text('an address').default('127.0.0.1').describe('Address to listen on.'),
  port: port().default(7080).describe('Port to listen on; 0 takes a free one.'),
  database: matching(/^(postgres(ql)?:\/\/|(?![\w+]+:\/\/))/, 'a file path or a postgres:// URL')
    .optional()
    .describe('SQLite file, `:memory:` or a `postgres://` URL. Default: `ec2-gateway.db`, or memory on the sandbox.'),
  sandbox: flag().default(false).describe('Serve the embedded sandbox instead of a cloud.'),
  logLevel: oneOf(['debug', 'info', 'warn', 'error', 'silent']).default('info').describe('Least level to log.'),
  publicUrl: httpUrl('https://cloud.example.com/ec2')
    .optional()
    .describe('The URL that clients use, if a reverse proxy changes its host or path.'),
  trustProxy: list(network).describe('Addresses or ranges of proxies whose `X-Forwarded-*` headers are believed.'),
  shutdownMs: wholeNumber(0).default(25_000).describe('How long work under way may take to finish after SIGTERM.'),
  tls: section({
    cert: file().describe('PEM file with the certificate chain. With `tls.key`, the gateway serves HTTPS.'),
    key: file().describe('PEM file with the private key.'),
  }),
  metrics: section({
    port: port().optional().describe('Port for `/metrics`. Without one, metrics are off.'),
    host: text('an address').default('127.0.0.1').describe('Address for `/metrics`.'),
  }),
};

const cloudstack = section({
  endpoint: httpUrl('https://cloud.example.com/client/api').optional().describe('URL of the CloudStack API.'),
  key: text().optional().describe("API key of a service account that may look keys up, or a single user's own."),
  secret: text().optional().describe('The secret of that key.'),
  ca: file().describe("PEM file of the private CA that signed CloudStack's certificate."),
  timeoutMs: wholeNumber(1).default(30_000).describe('How long one call may take.'),
  maxInFlight: wholeNumber(1).default(32).describe('Calls to CloudStack at one time, per replica.'),
});

const auth = section({
  credentialsFile: file().describe('An AWS credentials file with more CloudStack keys to serve.'),
  projects: table('API-KEY: project').describe('API key to the project, by name or UUID, that it works in.'),
  cacheMs: wholeNumber(1, 60_000)
    .default(30_000)
    .describe('How long a key, a role and a membership are trusted before CloudStack is asked again.'),
});

const mapping = {
  compatibility: oneOf(['lenient', 'strict'])
    .default('lenient')
    .describe('`lenient` accepts and discloses what is [weaker than on AWS](differences.md), and `strict` refuses it.'),
  region: matching(/^[a-z][a-z0-9-]*$/i, 'a name such as us-east-1')
    .optional()
    .describe('The only region to answer in. Default: the one that a request is signed for, or else `us-east-1`.'),
  zones: section({
    default: text().optional().describe('Zone, by CloudStack name or UUID, for a launch that names none.'),
    aliases: table('us-east-1d: zone').describe('Further availability-zone names, each to a CloudStack zone.'),
  }),
  images: section({
    aliases: table('ami-0abcdef1234567890: ubuntu-24.04')
      .superRefine((aliases, context) => {
        for (const key of Object.keys(aliases).filter((each) => !isWellFormed('ami', each) && !systemNamed(each))) {
          const message = 'expected an AMI id, or a name that "ec2-gateway images --all" lists, as the key';
          context.addIssue({ code: 'custom', path: [key], message });
        }
      })
      .describe('AMI id or [well-known name](images.md), to a template or such a name.'),
    fallback: text().optional().describe('Template or well-known name that stands in for any image the cloud lacks.'),
    owners: list(text(), DEFAULT_IMAGE_OWNERS).describe('Accounts whose templates may stand for published images.'),
  }),
  instanceTypes: table('t3.micro: Small Instance').describe('EC2 instance type to service offering, by name or UUID.'),
  volumeTypes: table('gp3: Custom').describe('EC2 volume type to disk offering, by name or UUID.'),
  networks: section({
    vpcOffering: text()
      .optional()
      .describe(
        'VPC offering, by name or UUID. From 4.23, one with the Firewall service filters each public address. Default: the stock one.',
      ),
    tierOffering: text()
      .optional()
      .describe('Network offering for subnets, by name or UUID. Default: a stock one that can take a load balancer.'),
  }),
  securityGroups: section({
    enforcement: oneOf(['perimeter', 'strict'])
      .optional()
      .describe(
        'Where CloudStack cannot filter inside a subnet, `perimeter` accepts a launch and `strict` refuses it. Default: as `compatibility`.',
      ),
  }),
};

const limits = section({
  bodyBytes: wholeNumber(1024).default(1_048_576).describe('Size of a request body.'),
  parameters: wholeNumber(16).default(5000).describe('Parameters in a request.'),
  filters: wholeNumber(1).default(50).describe('Filters in a request.'),
  filterValues: wholeNumber(1).default(200).describe('Filter values in a request.'),
  maxCount: wholeNumber(1).default(100).describe('Instances in one launch.'),
  requestsPerSecond: wholeNumber(0).default(200).describe('Sustained rate per account and replica; 0 for no limit.'),
  requestBurst: wholeNumber(1).default(2000).describe('Requests that an account may send at once above that rate.'),
  unknownKeysPerSecond: wholeNumber(1).default(10).describe('Look-ups of keys that turn out not to exist.'),
  connections: wholeNumber(1).default(1024).describe('Open client connections.'),
  slowClientMs: wholeNumber(1).default(30_000).describe('Time to send a request, or to stall in reading its answer.'),
});

const quotaSetting = ({ limit, what }: (typeof QUOTAS)[QuotaName]) =>
  wholeNumber(0).default(limit).describe(`The most ${what}.`);

const quotas = section(
  Object.fromEntries(Object.entries(QUOTAS).map(([name, quota]) => [name, quotaSetting(quota)])) as Record<
    QuotaName,
    ReturnType<typeof quotaSetting>
  >,
);

const operations = section({
  leaseMs: wholeNumber(1).default(30_000).describe('How long a silent replica keeps its work.'),
  answerMs: wholeNumber(1).default(18_000).describe('How long a write waits for CloudStack before it is answered.'),
  reconcileMs: wholeNumber(1)
    .default(30_000)
    .describe("How often an active account's rules are compared with CloudStack's."),
  activeMs: wholeNumber(1).default(3_600_000).describe('How long an account counts as active after a request.'),
  lostReplyMs: wholeNumber(1).default(60_000).describe('How long to look for a resource whose create got no reply.'),
});

const scaling = section({
  checkMs: wholeNumber(1)
    .default(30_000)
    .describe('How often a settled Auto Scaling group is compared with CloudStack.'),
  confirmMs: wholeNumber(1)
    .default(60_000)
    .describe('How long a member must be seen stopped or missing before that counts.'),
});

export const configSchema = z.strictObject(
  { ...serving, cloudstack, auth, ...mapping, limits, quotas, operations, scaling },
  { error: 'expected a mapping of keys to values, such as "port: 7080"' },
);

export type ConfigValues = z.output<typeof configSchema>;

export type Config = ConfigValues & RegionSettings & Pick<Settings, 'securityGroups'>;

/** Fills in the defaults that depend on what else is set. */
export function completeConfig(values: ConfigValues): Config {
  const { enforcement = values.compatibility === 'strict' ? 'strict' : 'perimeter' } = values.securityGroups;
  return {
    ...values,
    region: values.region ?? DEFAULT_REGION,
    isRegionNamed: values.region !== undefined,
    securityGroups: { ...values.securityGroups, enforcement },
  };
}
