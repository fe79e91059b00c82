import type { Request } from 'express';
import type { Hints } from '../protocol/routing.ts';

/** The last steps of a credential, `/REGION/SERVICE/aws4_request`. */
const SCOPE = /\/([\w.-]{0,64})\/([\w.-]{1,64})\/aws4_request/;

/** Read before the signature is checked, so that even its refusal comes in the right protocol. */
export function hintsOf(request: Request): Hints {
  const { headers, url } = request;
  const credential = headers.authorization ?? /[?&]X-Amz-Credential=([^&]*)/.exec(url)?.[1]?.replace(/%2F/gi, '/');
  const [, region, scope] = SCOPE.exec(credential ?? '') ?? [];
  return {
    region,
    scope,
    contentType: headers['content-type'] ?? '',
    target: request.get('x-amz-target'),
    hasActionInUrl: /[?&]Action=/.test(url),
  };
}
