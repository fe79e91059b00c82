import { blockAround } from './addressing.ts';
import { contains, overlaps, prefixLength } from './cidr.ts';
import { Ec2Error, required, unsupported } from './errors/ec2-error.ts';
import { isIpv6 } from './ipv6-ranges.ts';
import { EVERYWHERE } from './network-defaults.ts';
import type { Vpc } from './network-model.ts';
import { vpnRoutesOf } from './routes.ts';
import { parseCidr } from './traffic.ts';

const PRIVATE_RANGES = ['10.0.0.0/8', '172.16.0.0/12', '192.168.0.0/16', '100.64.0.0/10'];

const RESERVED_RANGES = ['0.0.0.0/8', '127.0.0.0/8', '169.254.0.0/16', '224.0.0.0/3'];
/** EC2's own, for a default VPC that has no subnet to take a range from. */
const NOMINAL_DEFAULT_RANGE = '172.31.0.0/16';

/** The default VPC reports the real ranges of its subnets. */
export function rangesOf({ cidr, secondaryCidrs = [], subnets }: Vpc): string[] {
  if (cidr !== undefined) return [cidr, ...secondaryCidrs];
  const ranges = subnets.toSorted((a, b) => a.zone.localeCompare(b.zone)).map((subnet) => subnet.cidr);
  return ranges.length > 0 ? [...new Set(ranges)] : [NOMINAL_DEFAULT_RANGE];
}

export const localRangesOf = (vpc: Vpc): string[] => [...rangesOf(vpc), ...(vpc.ipv6Cidrs ?? [])];

export function parseVpcRange(text: string | undefined): string {
  const cidr = parseCidr(required(text, 'CidrBlock'), 'CidrBlock');
  if (prefixLength(cidr) < 16 || prefixLength(cidr) > 28) {
    throw new Ec2Error('InvalidVpc.Range', `The CIDR '${cidr}' is invalid. A VPC is from a /16 to a /28.`);
  }
  const reserved = RESERVED_RANGES.find((range) => contains(range, cidr));
  if (reserved) throw new Ec2Error('InvalidVpc.Range', `The CIDR '${cidr}' is invalid. ${reserved} is reserved.`);
  return cidr;
}

function enclosingRange([first = EVERYWHERE, ...others]: string[]): string {
  let range = first;
  const [address = ''] = first.split('/');
  while (others.some((other) => !contains(range, other))) range = blockAround(address, prefixLength(range) - 1);
  return range;
}

/** CloudStack's VPC has one range, fixed when it is made: the smallest that holds all of the VPC's. */
export function cloudRangeOf(vpc: Vpc): string {
  const isFixed = (vpc.cloud ?? vpc.builtWith) !== undefined;
  return isFixed ? (vpc.cloudCidr ?? vpc.cidr ?? EVERYWHERE) : enclosingRange(rangesOf(vpc));
}

export function addRange(vpc: Vpc, cidr: string): void {
  if (vpc.cidr === undefined) throw unsupported("The default VPC has only its subnets' ranges. Create a VPC.");
  const ranges = rangesOf(vpc);
  const routed = vpc.routeTables
    .flatMap(({ routes }) => routes)
    .filter(({ destination, cidrs }) => !cidrs && !isIpv6(destination));
  const conflict =
    ranges.find((range) => overlaps(range, cidr)) ??
    routed.find(({ destination }) => contains(cidr, destination))?.destination;
  if (conflict) throw new Ec2Error('CidrConflict', `The CIDR '${cidr}' conflicts with ${conflict} in ${vpc.id}.`);

  vpc.secondaryCidrs = [...(vpc.secondaryCidrs ?? []), cidr];
  const whole = cloudRangeOf(vpc);
  if (!PRIVATE_RANGES.some((range) => contains(range, whole))) {
    throw unsupported(
      `CloudStack gives a VPC one private range, and none holds both ${vpc.cidr} and the CidrBlock ${cidr}.`,
    );
  }
  if (!contains(whole, cidr)) {
    throw unsupported(
      `CloudStack fixed the range of ${vpc.id} at ${whole} with its first instance. Add a CidrBlock before launching.`,
    );
  }
  const tunnelled = vpnRoutesOf(vpc).find((route) => overlaps(route, whole));
  if (tunnelled)
    throw unsupported(`With this CidrBlock CloudStack's VPC is ${whole}, which overlaps the VPN route ${tunnelled}.`);
}
