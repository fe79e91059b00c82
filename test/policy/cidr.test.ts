import { expect, test } from 'vitest';
import * as cidr from '../../mappings/cidr.ts';

test.each(['0.0.0.0/0', '10.0.0.5/24', '255.255.255.255/32'])('%s is a CIDR', (text) => {
  expect(cidr.isCidr(text)).toBe(true);
});

test.each([
  '',
  '10.0.0.0',
  '10.0.0.0/',
  '10.0.0.0/33',
  '10.0.0.0/08',
  '10.1/16',
  '010.0.0.0/8',
  '10.0.0.0/8/8',
  '::/0',
])('"%s" is not a CIDR', (text) => expect(cidr.isCidr(text)).toBe(false));

test('blocks are measured without their host bits', () => {
  expect(cidr.canonicalCidr('192.168.7.9/22')).toBe('192.168.4.0/22');
  expect(cidr.netmaskOf('192.168.7.9/22')).toBe('255.255.252.0');
  expect(cidr.rangeOf('1.2.3.4/0')).toEqual({ first: 0, last: 2 ** 32 - 1 });
  expect(cidr.numberToAddress(cidr.addressToNumber('255.0.0.255') + 1)).toBe('255.0.1.0');
});

test('blocks nest or are apart', () => {
  expect(cidr.contains('10.0.0.0/16', '10.0.255.255')).toBe(true);
  expect(cidr.contains('10.0.0.0/16', '10.0.0.0/15')).toBe(false);
  expect(cidr.overlaps('10.0.0.0/16', '10.0.0.0/15')).toBe(true);
  expect(cidr.overlaps('10.0.0.0/16', '10.1.0.0/16')).toBe(false);
});
