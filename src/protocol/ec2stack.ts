import type { Parameters } from './form.ts';
import { ec2Namespace } from './response.ts';
import { CURRENT_VERSION } from './versions.ts';
import { buildDocument } from './xml.ts';

const MESSAGES = new Map([
  ['RegisterSecretKey', 'No registration is needed: your CloudStack keys work as they are. Nothing was stored.'],
  ['RemoveSecretKey', 'Nothing was stored, so nothing was removed. To revoke these keys, replace them in CloudStack.'],
]);

/** Scripts written for ec2stack register their keys first, with an unsigned call. It succeeds and does nothing. */
export function answerRegistration(parameters: Parameters, requestId: string): string | undefined {
  const action = parameters.get('Action') ?? '';
  const message = MESSAGES.get(action);
  if (message === undefined) return undefined;
  return buildDocument(
    `${action}Response`,
    { requestId, return: 'true', Message: message },
    ec2Namespace(CURRENT_VERSION),
  );
}
