import { expect, test } from 'vitest';
import { chooseOffering, offeringParams, shortfallsOf } from '../../mappings/disk-offerings.ts';
import { performanceOf, shownIops } from '../../mappings/volume-types.ts';

const plain = { id: 'plain', name: 'Custom', iscustomized: true, disksize: 0 };
const tunable = { ...plain, id: 'tunable', name: 'Fast', iscustomizediops: true };
const rated = { ...plain, id: 'rated', miniops: 5000, diskBytesReadRate: 2 ** 28, diskBytesWriteRate: 2 ** 28 };
const encrypting = { ...plain, id: 'encrypting', name: 'Safe', encrypt: true };

function choose({ encrypted = false, ...asked }, offerings, table = {}) {
  const performance = performanceOf(asked, 8);
  const offering = chooseOffering({ ...performance, gib: 8, encrypted }, offerings, table);
  return { ...offeringParams(offering, 8, performance.Iops), lacks: shortfallsOf(performance, offering) };
}

test.each([
  { VolumeType: 'gp3', Iops: 4000 },
  { VolumeType: 'io1', Iops: 3000 },
])('%j comes from an offering that gives it, and is lacking without one', (asked) => {
  const custom = { diskofferingid: 'tunable', size: 8, miniops: asked.Iops, maxiops: asked.Iops, lacks: [] };
  expect(choose(asked, [plain, tunable])).toEqual(custom);
  expect(choose(asked, [plain, rated])).toEqual({ diskofferingid: 'rated', size: 8, lacks: [] });
  expect(choose(asked, [plain]).lacks).toEqual(['iops']);
  expect(choose(asked, [plain, tunable], { [asked.VolumeType]: 'Custom' }).lacks).toEqual(['iops']);
});

test("throughput is given up to an offering's rates", () => {
  expect(choose({ VolumeType: 'gp3', Throughput: 256 }, [plain, rated])).toMatchObject({
    diskofferingid: 'rated',
    lacks: [],
  });
  expect(choose({ VolumeType: 'gp3', Throughput: 257 }, [plain, rated]).lacks).toEqual(['throughput']);
});

test("gp3's defaults, which tools send unasked, pass on any offering", () => {
  expect(choose({ VolumeType: 'gp3', Iops: 3000, Throughput: 125 }, [plain])).toEqual({
    diskofferingid: 'plain',
    size: 8,
    lacks: [],
  });
});

test("encryption outranks the type's offering and its speed", () => {
  const asked = { VolumeType: 'gp3', Iops: 4000, encrypted: true };
  expect(choose(asked, [tunable, encrypting], { gp3: 'Fast' })).toMatchObject({
    diskofferingid: 'encrypting',
    lacks: ['iops'],
  });
  expect(() => choose(asked, [plain, tunable])).toThrow(/Encrypted/);
});

test('gp2 shows 3 IOPS for each GiB, from 100 to 16,000', () => {
  expect([1, 50, 16_000].map((gib) => shownIops({ VolumeType: 'gp2' }, gib))).toEqual([100, 150, 16_000]);
});
