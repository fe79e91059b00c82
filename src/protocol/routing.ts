import { Ec2Error, unsupported } from '../../mappings/errors/ec2-error.ts';
import type { AbsentApi, Api } from './api.ts';
import type { Parameters } from './form.ts';
import { findOperation } from './model.ts';
import { excerpt } from './text.ts';

/** What a request says about its service before its body is read. */
export interface Hints {
  /** The service in the scope of a Signature Version 4. */
  scope: string | undefined;
  /** The region in that scope. */
  region: string | undefined;
  contentType: string;
  /** The header X-Amz-Target. */
  target: string | undefined;
  hasActionInUrl: boolean;
}

/** AWS makes no new services with these protocols, so the lists are complete. All others take JSON or CBOR. */
const QUERY_SERVICES = `autoscaling cloudformation cloudsearch elasticache elasticbeanstalk elasticloadbalancing
  elasticmapreduce email iam importexport monitoring rds redshift sdb ses sns sqs sts`.split(/\s+/);
const REST_XML_SERVICES = ['cloudfront', 'route53'];
const S3_SERVICES = ['s3', 's3express', 's3-object-lambda', 's3-outposts'];

export interface Router<A extends Api> {
  /** Final for JSON. For a Query request it decides only how an error looks until the parameters are known. */
  byHeaders(hints: Hints): A | AbsentApi;
  byParameters(hints: Hints, parameters: Parameters): A | AbsentApi;
  refusal(api: AbsentApi): Ec2Error;
}

/** A scope that is no AWS service's says nothing: boto 2 guesses it from the host name. Such calls are EC2's. */
export function createRouter<A extends Api>(apis: readonly A[]): Router<A> {
  const named = (name: string | undefined): A | undefined => apis.find((api) => api.name === name);
  const ec2 = named('ec2');
  if (!ec2) throw new Error('EC2 must be among the services');

  const byHeaders = ({ scope, contentType, target, hasActionInUrl }: Hints): A | AbsentApi => {
    const absent = (protocol: AbsentApi['protocol']): AbsentApi => ({ name: scope ?? '', protocol, isAbsent: true });
    if (contentType.startsWith('application/cbor')) return absent('cbor');
    if (target !== undefined && contentType.startsWith('application/x-amz-json')) {
      const api = scope === undefined ? apis.find((each) => each.namespace === target.split('.')[0]) : named(scope);
      return api?.protocol === 'awsJson' ? api : absent('awsJson');
    }
    if (scope === undefined) return ec2;
    const served = named(scope);
    if (served) return served;
    if (QUERY_SERVICES.includes(scope)) return absent('awsQuery');
    if (S3_SERVICES.includes(scope)) return absent('s3');
    if (REST_XML_SERVICES.includes(scope)) return absent('restXml');
    return hasActionInUrl || contentType.startsWith('application/x-www-form-urlencoded') ? ec2 : absent('restJson');
  };

  return {
    byHeaders,

    byParameters(hints, parameters) {
      const [action, version] = [parameters.get('Action'), parameters.get('Version')];
      if (action === undefined) return byHeaders(hints);
      // Scripts send this one under EC2's scope and version too.
      if (action === 'GetCallerIdentity') return named('sts') ?? ec2;
      if (version === ec2.version) return ec2;
      if (QUERY_SERVICES.includes(hints.scope ?? '')) return byHeaders(hints);
      // The versions of other services are dates on which EC2 may have had one as well.
      if (findOperation('ec2', action)) return ec2;
      return apis.find((api) => api.protocol === 'awsQuery' && api.version === version) ?? ec2;
    },

    refusal({ name, protocol }) {
      const served = named(name);
      const what = name === '' ? 'this service' : `the service ${excerpt(name)}`;
      const message = served
        ? `This gateway speaks ${served.title} only in the protocol ${served.protocol}.`
        : `This gateway to CloudStack does not offer ${what}. It serves ${apis.map(({ title }) => title).join(', ')}.`;
      // The answer to S3's HEAD requests has no body, so the status has to say it.
      return protocol === 's3' ? new Ec2Error('NotImplemented', message, { status: 501 }) : unsupported(message);
    },
  };
}
