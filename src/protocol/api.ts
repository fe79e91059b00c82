import type { ServiceName } from './shapes.ts';

/** The failures that any service can have. The gateway raises them in EC2's words, and each service renames them. */
export type CommonError =
  | 'validation'
  | 'invalidToken'
  | 'unknownAction'
  | 'throttling'
  | 'unavailable'
  | 'internal'
  | 'accessDenied'
  | 'unsigned'
  | 'unknownKey'
  | 'badSignature';

export type ErrorNames = Partial<Record<CommonError, { code: string; status: number }>>;

/** How one AWS service looks on the wire. */
export interface Api {
  /** As in the scope of a signature. */
  name: ServiceName;
  /** As in AWS's manuals. */
  title: string;
  protocol: 'ec2Query' | 'awsQuery' | 'awsJson';
  version: string;
  /** The XML namespace in awsQuery, and what precedes the action in awsJson's X-Amz-Target. */
  namespace?: string;
  /** Where the service's names differ from those that are usual in its protocol. */
  errors?: ErrorNames;
}

/** A service, or a protocol of one, that the gateway lacks. Just enough is known to refuse a call legibly. */
export interface AbsentApi {
  name: string;
  protocol: 'awsQuery' | 'awsJson' | 'restJson' | 'restXml' | 's3' | 'cbor';
  isAbsent: true;
}
