import { Ec2Error } from '../../../mappings/errors/ec2-error.ts';
import { incomplete, type Claim, type SignedRequest } from './claim.ts';
import { claimV2 } from './v2.ts';
import { headerFields, headerText, presignedFields } from './v4-fields.ts';
import { claimV4 } from './v4.ts';

/** Checks all that can be checked without the secret, so that a stale or malformed request costs CloudStack nothing. */
export function readClaim(request: SignedRequest, now = Date.now()): Claim {
  const { parameters } = request;
  const authorization = headerText(request, 'authorization');
  const isPresigned = parameters.has('X-Amz-Signature') || parameters.has('X-Amz-Algorithm');
  const isV2 = parameters.has('Signature') || parameters.has('AWSAccessKeyId');
  if ([authorization !== undefined, isPresigned, isV2].filter(Boolean).length > 1) {
    throw incomplete('The request is signed in more than one way.');
  }

  if (authorization !== undefined) return claimV4(request, headerFields(request, authorization), now);
  if (isPresigned) return claimV4(request, presignedFields(request), now);
  if (isV2 && request.actionHeader) throw incomplete('This service takes only Signature Version 4.');
  if (isV2) return claimV2(request, now);
  throw new Ec2Error(
    'MissingAuthenticationToken',
    'The request is not signed. Use your CloudStack API key and secret as AWS credentials.',
  );
}
