import { FEATURES, type FeatureName } from '../../cloudstack/features.ts';
import { releaseHas } from '../../cloudstack/releases.ts';
import { change, ok, type Finding } from './report.ts';

/** What users or the operator would notice. The gateway makes up for the other gaps. */
const NOTICEABLE: FeatureName[] = [
  'sourceNatAddress',
  'portForwardingSources',
  'deleteProtection',
  'architecture',
  'basicZoneRange',
  'vpcFirewall',
];

export function checkRelease(version: string): Finding[] {
  const lacking = (name: FeatureName): string => {
    const { since, what, without } = FEATURES[name];
    return `Only from ${since.join(' or ')} can CloudStack ${what}. ${without}`;
  };
  const findings = NOTICEABLE.filter((name) => !releaseHas(version, name)).map((name) => ok(lacking(name)));
  if (!releaseHas(version, 'reservedAddressInVpc')) {
    findings.unshift(change(`Upgrade CloudStack. ${lacking('reservedAddressInVpc')}`));
  }
  if (releaseHas(version, 'drain') && !releaseHas(version, 'drainStatus')) {
    findings.push(
      ok("Users' roles must allow createAffinityGroup, by which the gateway tells that a server is draining."),
    );
  }
  return findings.length > 0 ? findings : [ok('This release can do all that the gateway asks of CloudStack.')];
}
