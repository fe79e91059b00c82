import type { Ec2Error } from '../../mappings/errors/ec2-error.ts';
import type { Api, CommonError, ErrorNames } from './api.ts';
import { modelOf } from './model.ts';

const COMMON_BY_EC2_CODE = new Map<string, CommonError>([
  ['MissingParameter', 'validation'],
  ['UnknownParameter', 'validation'],
  ['InvalidParameterValue', 'validation'],
  ['InvalidParameterCombination', 'validation'],
  ['InvalidCharacter', 'validation'],
  ['InvalidPaginationToken', 'invalidToken'],
  ['InvalidAction', 'unknownAction'],
  ['RequestLimitExceeded', 'throttling'],
  ['Unavailable', 'unavailable'],
  ['InternalError', 'internal'],
  ['UnauthorizedOperation', 'accessDenied'],
  ['MissingAuthenticationToken', 'unsigned'],
  ['AuthFailure', 'unknownKey'],
  ['SignatureDoesNotMatch', 'badSignature'],
]);

const USUAL: Record<Api['protocol'], ErrorNames> = {
  ec2Query: {},
  awsQuery: {
    validation: { code: 'ValidationError', status: 400 },
    invalidToken: { code: 'ValidationError', status: 400 },
    throttling: { code: 'Throttling', status: 400 },
    unavailable: { code: 'ServiceUnavailable', status: 503 },
    internal: { code: 'InternalFailure', status: 500 },
    accessDenied: { code: 'AccessDenied', status: 403 },
    unsigned: { code: 'MissingAuthenticationToken', status: 403 },
    unknownKey: { code: 'InvalidClientTokenId', status: 403 },
  },
  awsJson: {
    validation: { code: 'ValidationException', status: 400 },
    invalidToken: { code: 'ValidationException', status: 400 },
    unknownAction: { code: 'UnknownOperationException', status: 400 },
    throttling: { code: 'ThrottlingException', status: 400 },
    unavailable: { code: 'ServiceUnavailable', status: 503 },
    internal: { code: 'InternalFailure', status: 500 },
    accessDenied: { code: 'AccessDeniedException', status: 400 },
    unsigned: { code: 'MissingAuthenticationTokenException', status: 400 },
    unknownKey: { code: 'UnrecognizedClientException', status: 400 },
    badSignature: { code: 'InvalidSignatureException', status: 400 },
  },
};

/** The code and status under which a service reports an error. Its own codes take their status from the AWS model. */
export function nameError(api: Api, { code, status }: Ec2Error): { code: string; status: number } {
  if (api.protocol === 'ec2Query') return { code, status };
  const common = COMMON_BY_EC2_CODE.get(code);
  const renamed = common && (api.errors?.[common] ?? USUAL[api.protocol][common]);
  return renamed ?? { code, status: modelOf(api.name).errors[code] ?? status };
}
