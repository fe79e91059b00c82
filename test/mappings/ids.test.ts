import { expect, test } from 'vitest';
import { idFromUuid } from '../../mappings/ids.ts';

test.each([
  ['268c54a6-1fd2-4415-beda-a2d2ecadecac', 'i-268c54a61fd24415b'],
  ['268C54A6-1FD2-4415-BEDA-A2D2ECADECAC', 'i-268c54a61fd24415b'],
  ['268c54a61fd24415bedaa2d2ecadecac', 'i-268c54a61fd24415b'],
  ['42', 'i-42'],
])('the id of %s is %s', (uuid, id) => {
  expect(idFromUuid('i', uuid)).toBe(id);
});
