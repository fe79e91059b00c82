/** What decides a request's region. */
export interface RegionSettings {
  region: string;
  /** Whether the operator has named the region. If not, the gateway answers in any of AWS's. */
  isRegionNamed: boolean;
}

export const DEFAULT_REGION = 'us-east-1';

const AWS_REGION = '[a-z]{2,4}(?:-[a-z]{2,12}){1,2}-\\d{1,2}';
const REGION_NAME = new RegExp(`^${AWS_REGION}$`);
const ZONE_NAME = new RegExp(`^(${AWS_REGION})([a-z]{1,2})$`);

export const servesRegion = ({ region, isRegionNamed }: RegionSettings, name: string): boolean =>
  name === region || (!isRegionNamed && REGION_NAME.test(name));

/** boto 2 guesses the signature's region from the host name. Such a guess gets the default. */
export const regionOfRequest = (settings: RegionSettings, signedFor: string | undefined): string =>
  signedFor !== undefined && servesRegion(settings, signedFor) ? signedFor : settings.region;

/** `eu-west-1b` gives `eu-west-1` and `b`. The operator's own region need not look like one of AWS's. */
export function splitZoneName(name: string, ownRegion: string): { region: string; letters: string } | undefined {
  const rest = name.startsWith(ownRegion) ? name.slice(ownRegion.length) : '';
  if (/^[a-z]{1,2}$/.test(rest)) return { region: ownRegion, letters: rest };
  const [, region, letters] = ZONE_NAME.exec(name) ?? [];
  return region && letters ? { region, letters } : undefined;
}

/** a to z, then aa, ab and so on. */
export const lettersAt = (index: number): string =>
  (index >= 26 ? lettersAt(Math.floor(index / 26) - 1) : '') + String.fromCharCode(97 + (index % 26));

const numberOf = (letters: string): number =>
  Array.from(letters).reduce((number, letter) => number * 26 + letter.charCodeAt(0) - 96, 0);

/** `eu-west-1` and `b` give `euw1-az2`, and `ap-southeast-2` and `a` give `apse2-az1`. */
export function zoneIdOf(region: string, letters: string): string {
  const [area = '', ...rest] = region.replace(/(north|south)(east|west)/, '$1-$2').split('-');
  const short = area + rest.map((part) => (/^\d+$/.test(part) ? part : part.charAt(0))).join('');
  return `${short}-az${String(numberOf(letters))}`;
}

/** Earlier releases wrote `southeast` as `s`, and their ids are still accepted. */
export const formerZoneIdOf = (region: string, letters: string): string =>
  zoneIdOf(region.replace(/(north|south)(east|west)/, '$1'), letters);
