import { describe, expect, test } from 'vitest';
import { recorded, refused, weaker } from '../../mappings/differences/difference.ts';
import { differencesByArea } from '../../mappings/differences/index.ts';
import { parseConfig } from '../../src/cli/config/index.ts';
import { acceptWeaker, checkParameters } from '../../src/engine/honoured.ts';
import { catalogue } from '../../src/services/index.ts';

const text = { effect: 'Nothing checks it.', advice: 'Use a `guard`.' };
const tokens = weaker({ what: 'IMDSv2', ...text, tag: 'imdsv2=off', values: ['required'] });
const rules = {
  accepts: ['Disks'],
  only: { 'Metadata.Tokens': ['optional'] },
  recorded: { Monitoring: recorded({ what: 'Monitoring', ...text }) },
  weaker: { 'Metadata.Tokens': tokens },
  refused: { 'Disks.Encrypted': refused({ what: 'Encryption', ...text }) },
};

function judgeWith(compatibility) {
  const logged = [];
  const log = { info: (fields) => logged.push(fields.difference) };
  return { logged, settings: { compatibility }, caller: {}, log };
}

describe.each(['lenient', 'strict'])('with %s compatibility', (compatibility) => {
  test('honoured, recorded, empty and false parameters pass in silence', () => {
    const judge = judgeWith(compatibility);
    const input = {
      Disks: [{ Size: 1, Encrypted: false }],
      Monitoring: { On: true },
      Metadata: { Tokens: 'optional' },
    };
    checkParameters(judge, { ...input, Other: '', Flag: false, List: [] }, rules);
    expect(judge.logged).toEqual([]);
  });

  test('one error names every refused parameter, each once', () => {
    const input = { Disks: [{ Encrypted: true }, { Encrypted: true }], Kernel: 'k', Metadata: { Tokens: 'odd' } };
    expect(() => checkParameters(judgeWith(compatibility), input, rules)).toThrow(
      expect.objectContaining({
        code: 'UnsupportedOperation',
        message:
          'Disks.Encrypted: Encryption is refused. Nothing checks it. Use a guard. ' +
          'CloudStack cannot honour the parameter Kernel. Leave it out. ' +
          'CloudStack cannot honour this value of the parameter Metadata.Tokens. Use optional or required, or leave it out.',
      }),
    );
  });
});

test('a weaker parameter or condition is logged, and gives its tag', () => {
  const judge = judgeWith('lenient');
  checkParameters(judge, { Metadata: { Tokens: 'required' } }, rules);
  expect(acceptWeaker(judge, tokens)).toEqual({ key: 'aws:cloudstack:imdsv2', value: 'off' });
  expect(judge.logged).toEqual(['aws:cloudstack:imdsv2', 'aws:cloudstack:imdsv2']);
});

test('strict compatibility refuses it, together with the refused ones', () => {
  const judge = judgeWith('strict');
  const input = { Metadata: { Tokens: 'required' }, Kernel: 'k' };
  expect(() => checkParameters(judge, input, rules)).toThrow(/Metadata.Tokens: IMDSv2 is weaker.*strict.*Kernel/);
  expect(() => acceptWeaker(judge, tokens, 'Here.')).toThrow(/^Here. IMDSv2 is weaker/);
});

test.each([
  [{}, 'perimeter'],
  [{ compatibility: 'strict' }, 'strict'],
  [{ compatibility: 'strict', securityGroups: { enforcement: 'perimeter' } }, 'perimeter'],
])('with the settings %j, the enforcement of groups is %s', (values, enforcement) => {
  expect(parseConfig(values).securityGroups.enforcement).toBe(enforcement);
});

test('every difference that an action declares is in the tables, and so in the manual', () => {
  const listed = Object.values(differencesByArea).flatMap(Object.values);
  const declared = catalogue.actions.flatMap((action) => [
    ...[action.recorded, action.weaker, action.refused].flatMap((table) => Object.values(table ?? {})),
    ...(action.difference ? [action.difference] : []),
  ]);
  expect(declared.filter((difference) => !listed.includes(difference))).toEqual([]);
});
