import { hasNativeGroups, hasRouters } from '../../../mappings/network-kinds.ts';
import type { Zone, Zones } from '../../../mappings/zones.ts';
import type { Cloud } from '../../cloudstack/cloud.ts';
import { findNetworkOffering, findVpcOffering, OFFERING_NEEDS } from '../../domain/network/index.ts';
import type { Settings } from '../../engine/settings.ts';
import { change, ok, type Finding } from './report.ts';

const WITHOUT = {
  isolated: 'the zone has no usable default subnet',
  vpc: 'no instance can be launched in a VPC',
  tier: 'no instance can be launched in a VPC',
  parking: 'a terminated instance blocks its subnet until it is expunged',
};

async function checkOfferings(
  cloud: Cloud,
  { name, cloud: { id } }: Zone,
  networks: Settings['networks'],
): Promise<Finding[]> {
  const check = async (purpose: keyof typeof WITHOUT): Promise<Finding> => {
    const chosen = purpose === 'vpc' || purpose === 'tier' ? networks[`${purpose}Offering`] : undefined;
    const offering = await (purpose === 'vpc'
      ? findVpcOffering(cloud, id, chosen)
      : findNetworkOffering(cloud, id, purpose, chosen));
    if (chosen !== undefined && !offering) {
      return change(
        `${name}: networks.${purpose}Offering names "${chosen}", which is no enabled ${OFFERING_NEEDS[purpose]}.`,
      );
    }
    return offering
      ? ok(`${name}: its ${purpose} offering is "${offering.name}".`)
      : change(`${name}: enable a ${OFFERING_NEEDS[purpose]}, or ${WITHOUT[purpose]}.`);
  };
  return Promise.all((['isolated', 'vpc', 'tier', 'parking'] as const).map(check));
}

async function checkZone(cloud: Cloud, zone: Zone, networks: Settings['networks']): Promise<Finding[]> {
  const { name, cloud: row } = zone;
  if (zone.isAlias) return [ok(`${name} is another name for "${row.name}", and gives no fault isolation.`)];
  const hasGroups = (await cloud.catalog('listNetworks')).some(
    (each) => each.zoneid === row.id && hasNativeGroups(each),
  );
  const gives = [
    ...(hasGroups ? ["CloudStack's groups filter each instance on the shared network"] : []),
    ...(hasRouters(row) ? ['VPCs and Elastic IPs, filtered at the router'] : ['no VPCs or Elastic IPs']),
  ];
  const kind = row.networktype + (row.networktype === 'Advanced' && row.securitygroupsenabled ? ' with groups' : '');
  const findings = [ok(`${name} is "${row.name}" (${kind}): ${gives.join('; ')}.`)];
  if (hasRouters(row)) findings.push(...(await checkOfferings(cloud, zone, networks)));
  else if (!hasGroups)
    findings.push(change(`${name}: add a shared network with security groups, or it has no default subnet.`));
  return findings;
}

export async function checkZones(
  cloud: Cloud,
  { all }: Zones,
  { region, isRegionNamed, zones, networks }: Settings,
): Promise<Finding[]> {
  const named = { 'zones.default': zones.default, ...zones.aliases };
  const unknown = Object.entries(named).filter(
    ([, target]) => target !== undefined && !all.some(({ cloud: row }) => row.name === target || row.id === target),
  );
  return [
    ok(`The region is ${region}${all[0] ? `, and a launch that names no zone goes to ${all[0].name}` : ''}.`),
    ...(isRegionNamed ? [] : [ok("A request that is signed for another of AWS's regions is answered in that one.")]),
    ...(await Promise.all(all.map((zone) => checkZone(cloud, zone, networks)))).flat(),
    ...unknown.map(([key, target = '']) => change(`${key} names the zone "${target}", which the cloud does not have.`)),
  ];
}
