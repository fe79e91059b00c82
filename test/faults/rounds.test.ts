import fc from 'fast-check';
import { expect, test } from 'vitest';
import { meddling } from './rounds/meddling.ts';
import { requests } from './rounds/requests.ts';
import { backUpAt, restore } from './rounds/restore.ts';
import { buildSite, LANES } from './rounds/site.ts';
import { audit } from './support/audit.ts';
import { cloudFaults, jobInterrupted, kills } from './support/faults.ts';
import { isWrite } from './support/proxy.ts';
import { LONG, startRig } from './support/rig.ts';

// A batch is five requests at once, each with a fault. After it comes a change made in CloudStack, or a restore.

const SEED = Number(process.env.EC2_TEST_SEED ?? 7080);
const AFTERMATHS = [...Object.keys(meddling), 'restore'];

const round = fc.record({
  request: fc.constantFrom(
    'instance',
    'instance',
    'instance',
    'rule',
    'rule',
    'address',
    'address',
    'natGateway',
    'image',
  ),
  fault: fc.constantFrom(...Object.keys(cloudFaults), 'restarts', 'before', 'after'),
  nth: fc.integer({ min: 1, max: 8 }),
  via: fc.integer({ min: 0, max: 1 }),
  pick: fc.nat(),
});

const batchesOf = (numRuns, seed) =>
  fc.sample(fc.noBias(fc.array(round, { minLength: LANES, maxLength: LANES })), { seed, numRuns });

function arm(rig, { fault, nth }) {
  if (fault === 'restarts') return rig.proxy.on('queryAsyncJobResult', jobInterrupted, nth);
  return rig.proxy.on(isWrite, cloudFaults[fault] ?? kills[fault](rig), nth);
}

/** A site has one NAT gateway at most. A restore would lose its record, and with it the way to delete it. */
function withOneNatGateway(batch, mayHaveOne) {
  const first = mayHaveOne && batch.find(({ request }) => request === 'natGateway');
  return batch.map((each) => (each.request === 'natGateway' && each !== first ? { ...each, request: 'rule' } : each));
}

async function check({ rig, stack, open, addresses, nat }) {
  await audit(rig, stack);
  expect(new Set(await stack.openPorts())).toEqual(open);
  const { Addresses } = await rig.ask('describeAddresses', {});
  const holderOf = (ip) => Addresses.find(({ PublicIp }) => PublicIp === ip).InstanceId;
  const running = [...stack.running.values()];
  expect(addresses.map(({ ip }) => holderOf(ip))).toEqual(
    addresses.map(({ holder }) => running.find((id) => id === holder)),
  );
  if (!nat) return;
  const [{ ipaddress }] = await rig.cloud().list('listPublicIpAddresses', { issourcenat: true });
  expect(stack.elasticIps.includes(ipaddress), "the NAT gateway's address is the source NAT").toBe(
    nat.id !== undefined,
  );
}

/** `history` gets a line for each thing that happens. Gives the number of faults that were met. */
async function runBatch(site, batch, aftermath, history) {
  const { rig } = site;
  const [{ nth, pick }] = batch;
  const openBefore = new Set(site.open);
  const backup = aftermath === 'restore' && (await backUpAt(rig, 2 * nth));
  const traps = batch.map((each) => arm(rig, each));
  site.freeAll();
  try {
    await Promise.all(batch.map((each, lane) => requests[each.request](site, each, lane)));
    await rig.idle();
  } finally {
    rig.proxy.disarm();
    history.push(...batch.map(({ request, fault }, lane) => `${request}, ${fault} at ${traps[lane].sprungBy}`));
  }
  await check(site);

  history.push(`then ${aftermath}`);
  site.freeAll();
  if (backup) await restore(site, backup(), openBefore);
  else if (await meddling[aftermath](site, pick)) await rig.tick();
  else return { sprung: traps.filter(({ sprungBy }) => sprungBy).length };
  await check(site);
  return { sprung: traps.filter(({ sprungBy }) => sprungBy).length, aftermath };
}

test.concurrent.for([
  { rounds: 200, place: 'a VPC', isIsolated: false },
  { rounds: 140, place: 'an isolated network', isIsolated: true },
])(`$rounds rounds in $place, on two replicas, with seed ${SEED}`, LONG, async ({ rounds, isIsolated }, context) => {
  const rig = await startRig(context, { replicas: 2, env: { EC2_GATEWAY_OPERATIONS_LEASE_MS: '2000' } });
  const site = await buildSite(rig, isIsolated);
  const results = [];
  for (const [index, drawn] of batchesOf(rounds / LANES, SEED + Number(isIsolated)).entries()) {
    const aftermath = AFTERMATHS[(index + SEED) % AFTERMATHS.length];
    const batch = withOneNatGateway(drawn, !isIsolated && aftermath !== 'restore');
    const history = [];
    try {
      results.push(await runBatch(site, batch, aftermath, history));
    } catch (error) {
      error.message = `from round ${index * LANES} (${history.join('; ')}): ${error.message}`;
      throw error;
    }
  }
  expect(results.reduce((sum, { sprung }) => sum + sprung, 0)).toBeGreaterThan(rounds * 0.8);
  expect(results.map(({ aftermath }) => aftermath)).toEqual(expect.arrayContaining(AFTERMATHS));
});
