import type { Cloud } from './cloud.ts';
import type { Params } from './commands/params.ts';
import { ReleaseTooOld } from './error.ts';
import { FEATURES, OLDEST_RELEASE, OTHER_PARAMETERS, type Feature, type FeatureName } from './features.ts';

type Since = Feature['since'];

/** `version` is as CloudStack reports it, such as `4.22.1.0`, and `release` may be shorter. */
const isAtLeast = (version: string, release: string): boolean =>
  version.localeCompare(release, 'en', { numeric: true }) >= 0;

const lineOf = (version: string): string => version.split('.', 2).join('.');

const isIn = (version: string, since: Since): boolean =>
  since.some(
    (release, index) =>
      isAtLeast(version, release) && (index === since.length - 1 || lineOf(version) === lineOf(release)),
  );

export const isSupportedRelease = (version: string): boolean => isAtLeast(version, OLDEST_RELEASE);

export const releaseHas = (version: string, feature: FeatureName): boolean => isIn(version, FEATURES[feature].since);

export const supports = async (cloud: Cloud, feature: FeatureName): Promise<boolean> =>
  releaseHas((await cloud.capabilities()).cloudstackversion, feature);

const tooOld = (subject: string, since: Since, version: string): ReleaseTooOld =>
  new ReleaseTooOld(subject, `${subject} needs CloudStack ${since.join(' or ')}, and this cloud runs ${version}.`);

/** Refuses a request up front. `subject` names what was asked for, such as "A NAT gateway". */
export async function requireSupport(cloud: Cloud, feature: FeatureName, subject: string): Promise<void> {
  const { cloudstackversion } = await cloud.capabilities();
  if (!releaseHas(cloudstackversion, feature)) throw tooOld(subject, FEATURES[feature].since, cloudstackversion);
}

const ADDED_IN = new Map<string, Since>([
  ...Object.values<Feature>(FEATURES).flatMap(({ since, brings = [] }) => brings.map((name) => [name, since] as const)),
  ...Object.entries(OTHER_PARAMETERS).flatMap(([release, names]) =>
    names.split(/\s+/).map((name) => [name, [release]] as const),
  ),
]);

/** A release that ignores the parameter acts as if it had this value. */
const ASSUMED: Params = { arch: 'x86_64', deleteprotection: false };

/** The parts of a call that some supported release would ignore or not know. */
export function newerPartsOf(command: string, params: Params): string[] {
  const parts = ADDED_IN.has(command) ? [command] : [];
  for (const [name, value] of Object.entries(params)) {
    if (value !== undefined && value !== ASSUMED[name] && ADDED_IN.has(`${command}.${name}`)) {
      parts.push(`${command}.${name}`);
    }
  }
  return parts;
}

/** CloudStack drops a parameter that it does not know, and reports success. */
export function refuseIfTooNew(parts: readonly string[], version: string): void {
  for (const part of parts) {
    const since = ADDED_IN.get(part);
    if (since && !isIn(version, since)) throw tooOld(part.replace('.', ' with '), since, version);
  }
}
