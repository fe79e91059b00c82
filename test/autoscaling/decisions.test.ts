import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { showsDestruction } from '../../mappings/scaling/marks.ts';
import { decideTerminations, shortfallOf } from '../../src/domain/scaling/decisions/capacity.ts';
import { noteSightings } from '../../src/domain/scaling/decisions/health.ts';
import { nextBatch } from '../../src/domain/scaling/decisions/placement.ts';
import { runDueSchedules } from '../../src/domain/scaling/decisions/schedules.ts';
import { trackTargets } from '../../src/domain/scaling/decisions/tracking.ts';
import { GroupDraft } from '../../src/domain/scaling/groups/draft.ts';
import { capacityOf, isStaying } from '../../src/domain/scaling/groups/member.ts';

// What depends on the passing of minutes or days, with the time given.

const MINUTE = 60_000;
const NOW = new Date('2030-06-05T12:00:30Z');
const ago = (minutes) => new Date(NOW.getTime() - minutes * MINUTE);
const CURRENT = [{ type: 'small' }];

function draftOf(settings, members) {
  const lists = { suspended: [], policies: [], schedules: [], refreshes: [], terminationPolicies: ['Default'] };
  const group = {
    ...lists,
    id: 'group',
    source: {},
    places: [{ zone: 'a' }],
    min: 0,
    max: 10,
    desired: members.length,
    cooldownSeconds: 300,
    graceSeconds: 0,
    counter: {},
    ...settings,
  };
  const usual = {
    zone: 'a',
    origin: CURRENT[0],
    state: 'InService',
    isMarked: true,
    joinedAt: ago(60),
    stateSince: ago(60),
  };
  return new GroupDraft(
    group,
    members.map((member, index) => ({ ...usual, id: `i-${index}`, uuid: `${index}`, ...member })),
    NOW,
  );
}

function doomedIn(draft, current = CURRENT) {
  decideTerminations(draft, current);
  return draft.doomed.map(({ id }) => id);
}

describe('target tracking at 50%', () => {
  const policy = { name: 'cpu', targetPercent: 50, isEnabled: true, scalesIn: true };
  /** A sample a minute, from so many minutes ago until so many. */
  const steady = (percent, from = 15, to = 0) =>
    Array.from({ length: from - to + 1 }, (_, index) => ({ at: ago(to + index).getTime(), percent }));

  it.each([
    ['adds what the load needs', [steady(90), steady(90)], {}, 4],
    ['stays within the maximum', [steady(90), steady(90)], { max: 3 }, 3],
    ['holds just below the target', [steady(46), steady(46)], {}, 2],
    ['shrinks after a quiet quarter of an hour', [steady(10), steady(10)], {}, 1],
    ['keeps one member to measure', [steady(0), steady(0)], {}, 1],
    ['does not shrink for a short lull', [[...steady(0, 3), ...steady(80, 15, 4)], steady(10)], {}, 2],
    ['does not shrink when a member has no samples', [steady(0), []], {}, 2],
    ['does not shrink when the samples have stopped', [steady(0), steady(0, 15, 5)], {}, 2],
    ['does not shrink on a short history', [steady(0), steady(0, 5)], {}, 2],
    ['does not shrink soon after a change', [steady(0), steady(0)], { resize: { at: ago(10) } }, 2],
    ['does not shrink if told not to', [steady(0), steady(0)], { policies: [{ ...policy, scalesIn: false }] }, 2],
    [
      'follows the policy that asks for most',
      [steady(20), steady(20)],
      { policies: [policy, { ...policy, targetPercent: 10 }] },
      4,
    ],
    ['leaves out members that are warming up', [steady(100), steady(100)], { warmupSeconds: 7200 }, 2],
    ['can be suspended', [steady(90), steady(90)], { suspended: [{ process: 'AlarmNotification' }] }, 2],
  ])('%s', (_what, samples, settings, desired) => {
    const draft = draftOf({ policies: [policy], ...settings }, [{}, {}]);
    trackTargets(draft, new Map(samples.map((each, index) => [`${index}`, each])));
    expect(draft.group.desired).toBe(desired);
  });
});

describe('scheduled actions that were missed', () => {
  const schedules = () => [
    { name: 'morning', recurrence: '0 9 * * *', sizes: { desired: 8 }, nextAt: new Date('2030-06-03T09:00Z') },
    { name: 'evening', recurrence: '0 17 * * *', sizes: { desired: 1 }, nextAt: new Date('2030-06-03T17:00Z') },
  ];

  it('leave the size of the one that was due last', () => {
    const draft = draftOf({ schedules: schedules() }, []);
    runDueSchedules(draft);
    expect(draft.group.desired).toBe(8);
    expect(draft.group.schedules.map(({ nextAt }) => nextAt)).toEqual([
      new Date('2030-06-06T09:00Z'),
      new Date('2030-06-05T17:00Z'),
    ]);
  });

  it("fail visibly outside the group's limits", () => {
    const draft = draftOf({ schedules: schedules(), max: 4 }, []);
    runDueSchedules(draft);
    expect(draft.group.desired).toBe(1);
    expect([...draft.ended.values()]).toMatchObject([{ status: 'Failed' }]);
  });
});

describe('terminations', () => {
  it('wait until a member has been stopped for long enough', () => {
    const draft = draftOf({}, [{ stoppedSince: ago(2) }, { stoppedSince: ago(0.5) }, { stoppedSince: ago(2) }]);
    const seen = ['stopped', 'stopped', 'missing'].map((status, index) => ({
      member: draft.members[index],
      sighting: { status },
    }));
    noteSightings(draft, seen, { checkMs: 1, confirmMs: MINUTE });
    expect(doomedIn(draft)).toEqual(['i-0']);
  });

  it('take members past their lifetime one at a time, and not while nothing can be launched', () => {
    const aged = () => draftOf({ lifetimeSeconds: 86_400 }, [{}, { joinedAt: ago(2000) }, { joinedAt: ago(2001) }]);
    expect(doomedIn(aged())).toEqual([expect.stringMatching(/i-[12]/)]);
    expect(doomedIn(aged(), [])).toEqual([]);
  });

  it('take an old template version first by default', () => {
    const from = (Version) => ({ origin: { type: 'small', template: { LaunchTemplateId: 'lt-1', Version } } });
    expect(doomedIn(draftOf({ desired: 2 }, [from('10'), from('9'), from('10')]), [from('10').origin])).toEqual([
      'i-1',
    ]);
  });

  const maybe = (value) => fc.constantFrom(undefined, undefined, value);
  const member = fc.record({
    state: fc.constantFrom('Pending', 'InService', 'InService', 'Terminating'),
    zone: fc.constantFrom('a', 'b'),
    origin: fc.record({ type: fc.constant('small'), weight: fc.integer({ min: 1, max: 3 }) }),
    isProtected: maybe(true),
    missingSince: maybe(ago(60)),
  });
  const groups = fc
    .tuple(fc.array(member, { maxLength: 8 }), fc.nat(12), fc.nat(4))
    .map(([members, desired, spare]) => draftOf({ desired, max: desired + spare }, members));

  it('never take a protected or missing member, nor one that the desired capacity needs', () => {
    fc.assert(
      fc.property(groups, (draft) => {
        const present = () => capacityOf(draft.members.filter((each) => isStaying(each) && !each.missingSince));
        const wasWithinMax = present() <= draft.group.max;
        decideTerminations(draft, CURRENT);
        expect(draft.doomed.filter((each) => each.isProtected || each.missingSince)).toEqual([]);
        if (wasWithinMax && draft.doomed.length > 0) expect(present()).toBeGreaterThanOrEqual(draft.group.desired);
      }),
      { numRuns: 500 },
    );
  });

  it('leave no launch room that is above the maximum', () => {
    fc.assert(
      fc.property(groups, fc.integer({ min: 1, max: 3 }), (draft, weight) => {
        decideTerminations(draft, CURRENT);
        const batch = nextBatch(
          draft,
          [{ place: { zone: 'a' }, pool: { origin: { weight } } }],
          shortfallOf(draft, CURRENT),
        );
        if (batch) expect(capacityOf(draft.members) + batch.count * weight).toBeLessThanOrEqual(draft.group.max);
      }),
      { numRuns: 500 },
    );
  });
});

it.each([
  [['VM.START', 'VM.DESTROY'], true],
  [['VM.START', 'VM.STOP'], false],
  [['VM.DESTROY', 'VM.DESTROY ERROR'], false],
  [['VM.DESTROY', 'VM.RECOVER'], false],
  [[], false],
])('the events %j show that a VM was destroyed: %s', (events, verdict) => {
  expect(
    showsDestruction(events.map((text) => text.split(' ')).map(([type, level = 'INFO']) => ({ type, level }))),
  ).toBe(verdict);
});
