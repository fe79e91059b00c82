import { expect, test } from 'vitest';
import { regionOfRequest, zoneIdOf } from '../../mappings/regions.ts';
import { arrangeZones } from '../../mappings/zone-names.ts';

const cloudZone = (id, networktype, allocationstate = 'Enabled') => ({
  id,
  name: `zone ${id}`,
  networktype,
  allocationstate,
  securitygroupsenabled: networktype === 'Basic',
});
const basic = cloudZone('basic', 'Basic');
const advanced = cloudZone('advanced', 'Advanced');

function arrange(listed, naming = {}) {
  const letters = new Map(listed.map(({ id }, index) => [id, 'abcdefgh'[index]]));
  return arrangeZones(listed, { letters, region: 'eu-west-1', ownRegion: 'us-east-1', aliases: {}, ...naming });
}

const places = (zones) => zones.map(({ name, cloud }) => `${name} ${cloud.id}`);

test.each([
  ['eu-west-1', 'euw1-az2'],
  ['ap-southeast-2', 'apse2-az2'],
  ['ap-south-1', 'aps1-az2'],
  ['us-gov-west-1', 'usgw1-az2'],
])('the second zone of %s has the id %s', (region, id) => expect(zoneIdOf(region, 'b')).toBe(id));

test("a request is answered in the region it is signed for, if that is AWS's and the operator names none", () => {
  const open = { region: 'us-east-1', isRegionNamed: false };
  const regions = ['eu-west-1', 'localhost', '0', undefined].map((signed) => regionOfRequest(open, signed));
  expect(regions).toEqual(['eu-west-1', 'us-east-1', 'us-east-1', 'us-east-1']);
  expect(regionOfRequest({ region: 'home', isRegionNamed: true }, 'eu-west-1')).toBe('home');
});

test('a cloud with one zone lists three, and takes every letter up to f', () => {
  const zones = arrange([advanced]);
  expect(places(zones.all)).toEqual(['eu-west-1a advanced', 'eu-west-1b advanced', 'eu-west-1c advanced']);
  expect(zones.named('eu-west-1f')).toMatchObject({ zoneId: 'euw1-az6', cloud: advanced, isAlias: true });
  expect(zones.named('euw1-az4').name).toBe('eu-west-1d');
  expect(() => zones.named('eu-west-1g')).toThrow(/The zones are eu-west-1a, eu-west-1b, eu-west-1c/);
  expect(() => zones.named('eu-west-2a')).toThrow(/eu-west-2a/);
});

test('spare letters and VPCs go to a zone that has VPCs, and a disabled zone does not count', () => {
  const zones = arrange([basic, cloudZone('off', 'Advanced', 'Disabled'), advanced]);
  expect(places(zones.all).slice(2)).toEqual(['eu-west-1c advanced', 'eu-west-1d advanced']);
  expect(zones.all.map((zone) => zones.vpcHome(zone))).toEqual([advanced, advanced, advanced, advanced]);
  expect(arrange([basic]).vpcHome()).toBeUndefined();
});

test('a stored name reads in the region of the request', () => {
  const { storedName } = arrange([advanced]).named('eu-west-1c');
  const elsewhere = arrange([advanced], { region: 'ap-south-1' });
  expect(elsewhere.label(storedName)).toEqual({ name: 'ap-south-1c', zoneId: 'aps1-az3' });
  expect(elsewhere.label('us-east-1a').name).toBe('ap-south-1a');
  expect(elsewhere.label(undefined, 'advanced').name).toBe('ap-south-1a');
});

test("the default region's names work in any region, and read back there as they were written", () => {
  const zones = arrange([basic, advanced]);
  const zone = zones.named('us-east-1b');
  expect(zone.cloud).toBe(advanced);
  expect(zones.named('use1-az2')).toEqual(zone);
  expect(zones.label(zone.storedName)).toEqual({ name: 'us-east-1b', zoneId: 'use1-az2' });
  expect(arrange([basic, advanced], { region: 'us-west-2' }).label(zone.storedName).name).toBe('us-west-2b');
  expect(zones.named('zone advanced').name).toBe('eu-west-1b');
});

test("the operator's aliases keep their zones in every region", () => {
  const aliases = { 'us-east-1d': 'basic', 'eu-west-1a': 'zone advanced', 'rack@7': 'advanced' };
  const zones = arrange([basic, advanced], { aliases });
  expect(places(zones.all)).toEqual([
    'us-east-1a basic',
    'eu-west-1b advanced',
    'eu-west-1d basic',
    'eu-west-1a advanced',
    'rack@7 advanced',
  ]);
  expect(zones.named('us-east-1d').cloud).toBe(basic);
  for (const zone of zones.all) expect(zones.label(zone.storedName).name).toBe(zone.name);
  expect(arrange([basic, advanced], { aliases, region: 'us-west-2' }).named('eu-west-1a').cloud).toBe(advanced);
});

test("an operator's region need not be one of AWS's, and its earlier zone ids still work", () => {
  expect(arrange([advanced], { region: 'home', ownRegion: 'home' }).named('homec').zoneId).toBe('home-az3');
  const region = 'ap-southeast-1';
  expect(arrange([advanced], { region, ownRegion: region }).named('aps1-az1').name).toBe('ap-southeast-1a');
});
