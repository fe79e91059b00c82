import { expect, test } from 'vitest';
import { chooseOffering, offeringParams, performanceOf, refuseProvisioned } from '../../mappings/volume-types.ts';

const plain = { id: 'plain', name: 'Custom', iscustomized: true, disksize: 0 };
const tunable = { id: 'tunable', name: 'Fast', iscustomized: true, iscustomizediops: true, disksize: 0 };

function paramsFor(asked, offerings, table = {}) {
  const performance = performanceOf(asked, 8);
  return offeringParams(
    chooseOffering({ ...performance, gib: 8, encrypted: false }, offerings, table),
    8,
    performance.Iops,
  );
}

test.each([
  { VolumeType: 'gp3', Iops: 4000 },
  { VolumeType: 'io1', Iops: 3000 },
])('%j is set on the volume, or refused where no offering can take it', (asked) => {
  expect(paramsFor(asked, [plain, tunable])).toEqual({
    diskofferingid: 'tunable',
    size: 8,
    miniops: asked.Iops,
    maxiops: asked.Iops,
  });
  expect(() => paramsFor(asked, [plain])).toThrow(/custom IOPS/);
  expect(() => paramsFor(asked, [plain, tunable], { [asked.VolumeType]: 'Custom' })).toThrow(/custom IOPS/);
  expect(() => refuseProvisioned(performanceOf(asked, 8))).toThrow(/Iops/);
});

test("gp3's defaults, which tools send unasked, pass on any offering", () => {
  expect(paramsFor({ VolumeType: 'gp3', Iops: 3000, Throughput: 125 }, [plain])).toEqual({
    diskofferingid: 'plain',
    size: 8,
  });
});
