import type * as AutoScaling from '@aws-sdk/client-auto-scaling';
import type * as Ec2 from '@aws-sdk/client-ec2';
import type * as Iam from '@aws-sdk/client-iam';
import type * as Ssm from '@aws-sdk/client-ssm';
import type * as Sts from '@aws-sdk/client-sts';

interface Sdks {
  ec2: typeof Ec2;
  sts: typeof Sts;
  iam: typeof Iam;
  ssm: typeof Ssm;
  autoscaling: typeof AutoScaling;
}

export type ServiceName = keyof Sdks;

type WithoutSuffix<Name> = Name extends `${infer Action}Command` ? Action : never;

type Handler<A extends string, S extends ServiceName> = Sdks[S][`${A}Command` & keyof Sdks[S]] extends new (
  ...input: never
) => { resolveMiddleware(...stack: never): infer Handle }
  ? Handle
  : never;

/** The SDK types required members as `T | undefined`; the decoder has already refused a request without them. */
type Present<T> = { [K in keyof T]: Exclude<T[K], undefined> };

export type ActionName<S extends ServiceName = 'ec2'> = Exclude<WithoutSuffix<keyof Sdks[S]>, '$'>;

export type Input<A extends ActionName<S>, S extends ServiceName = 'ec2'> =
  Handler<A, S> extends (args: infer Args extends { input: object }) => unknown ? Present<Args['input']> : never;

export type Output<A extends ActionName<S>, S extends ServiceName = 'ec2'> = Omit<
  Handler<A, S> extends (args: never) => Promise<{ output: infer Out }> ? Out : never,
  '$metadata'
>;
