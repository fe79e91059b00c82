import type * as Ec2 from '@aws-sdk/client-ec2';
import type { GetCallerIdentityCommand } from '@aws-sdk/client-sts';

type Commands = typeof Ec2 & { GetCallerIdentityCommand: typeof GetCallerIdentityCommand };
type WithoutSuffix<Name> = Name extends `${infer Action}Command` ? Action : never;
type Handler<A extends ActionName> = ReturnType<InstanceType<Commands[`${A}Command`]>['resolveMiddleware']>;

/** The SDK types required members as `T | undefined`; the decoder has already refused a request without them. */
type Present<T> = { [K in keyof T]: Exclude<T[K], undefined> };

export type ActionName = Exclude<WithoutSuffix<keyof Commands>, '$'>;
export type Input<A extends ActionName> = Present<Parameters<Handler<A>>[0]['input']>;
export type Output<A extends ActionName> = Omit<Awaited<ReturnType<Handler<A>>>['output'], '$metadata'>;
