import fc from 'fast-check';
import { expect, test } from 'vitest';
import { audit } from './support/audit.ts';
import { cloudFaults, jobInterrupted, kills } from './support/faults.ts';
import { isWrite } from './support/proxy.ts';
import { LONG, startRig } from './support/rig.ts';
import { buildStack } from './support/stack.ts';

const SEED = Number(process.env.EC2_TEST_SEED ?? 7080);
const ROUNDS = 200;
const ROUNDS_AT_ONCE = 5;
const MAX_INSTANCES = 8;

const rounds = fc.sample(
  fc.noBias(
    fc.record({
      change: fc.constantFrom('instance', 'instance', 'rule', 'rule', 'address'),
      fault: fc.constantFrom(...Object.keys(cloudFaults), 'restarts', 'before', 'after'),
      nth: fc.integer({ min: 1, max: 8 }),
      via: fc.integer({ min: 0, max: 1 }),
      pick: fc.nat(),
    }),
  ),
  { seed: SEED, numRuns: ROUNDS },
);

function arm(rig, { fault, nth }) {
  if (fault === 'restarts') return rig.proxy.on('queryAsyncJobResult', jobInterrupted, nth);
  return rig.proxy.on(isWrite, cloudFaults[fault] ?? kills[fault](rig), nth);
}

test(`${ROUNDS} rounds of changes and faults on two replicas, with seed ${SEED}`, LONG, async (context) => {
  const rig = await startRig(context, { replicas: 2, env: { EC2_GATEWAY_OPERATIONS_LEASE_MS: '2000' } });
  const stack = await buildStack(rig);
  const open = new Set([22]);
  const associations = new Map();
  /** The running instances that no other round of this batch has picked. */
  let free = [];
  const take = (pick) => free.splice(pick % free.length, 1)[0];

  const changes = {
    instance: ({ via, pick }) =>
      free.length > pick % MAX_INSTANCES ? stack.terminate(take(pick), via) : stack.launch(via),
    rule({ via, pick }, lane) {
      const port = 8000 + 10 * lane + 2 * (pick % 2);
      if (open.delete(port)) return stack.close(port, via);
      open.add(port);
      return stack.open(port, via);
    },
    async address(round, lane) {
      // An instance that loses its Elastic IP to another is left with no address, which the audit would not expect.
      if (free.length === 0 || [...stack.running.values()].includes(associations.get(lane))) {
        return changes.instance(round);
      }
      const InstanceId = take(round.pick);
      associations.set(lane, InstanceId);
      await rig.ask('associateAddress', { AllocationId: addresses[lane], InstanceId }, { via: round.via });
    },
  };
  const addresses = [];
  while (addresses.length < ROUNDS_AT_ONCE) addresses.push(await stack.allocate());

  let sprung = 0;
  for (let first = 0; first < ROUNDS; first += ROUNDS_AT_ONCE) {
    const batch = rounds.slice(first, first + ROUNDS_AT_ONCE);
    free = [...stack.running.values()];
    const traps = batch.map((round) => arm(rig, round));
    try {
      await Promise.all(batch.map((round, lane) => changes[round.change](round, lane)));
      await rig.idle();
      rig.proxy.disarm();
      await audit(rig, stack);
      expect(new Set(await stack.openPorts())).toEqual(open);
    } catch (error) {
      const history = batch.map(({ change, fault }, lane) => `${change}, ${fault} at ${traps[lane].sprungBy}`);
      error.message = `from round ${first} (${history.join('; ')}): ${error.message}`;
      throw error;
    }
    sprung += traps.filter(({ sprungBy }) => sprungBy).length;
  }
  expect(sprung).toBeGreaterThan(ROUNDS * 0.8);
});
