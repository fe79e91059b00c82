import { clientOf } from '../client.ts';
import { Comparison } from './compare.ts';
import { ABSENT_CALLERS, ABSENT_COMMANDS, KNOWN_DIFFERENCES, NOT_REPLAYED } from './exceptions.ts';
import { stage } from './stage.ts';

const MAX_STEPS = 100;

const entryFor = (table, name, line) => table[name]?.find(({ lines }) => lines.includes(line));

function reasonNotToReplay(name, line, call) {
  if (ABSENT_CALLERS.includes(call.as)) return 'callers with other roles, domains or key rules';
  if (ABSENT_COMMANDS.includes(call.command)) return `no ${call.command}`;
  return entryFor(NOT_REPLAYED, name, line)?.reason;
}

/** Recordings hide keys. In those of 4.23 only the answer tells whether the key was a real one. */
function withKeys(call, scene) {
  const reveal = (value) => {
    const owner = /^<apikey of (.+)>$/.exec(value)?.[1];
    if (owner) return scene.keysOf(owner).key;
    return /^<(apikeyfilter|userapikey)>$/.test(value) && call.status === 200 ? scene.keysOf('user').key : value;
  };
  return Object.fromEntries(Object.entries(call.params).map(([name, value]) => [name, reveal(value)]));
}

async function differencesOf(call, scene, comparison) {
  const { key, secret } = scene.keysOf(call.as);
  const client = clientOf(scene.endpoint, { key, secret: call.wrongSecret ? 'wrong' : secret });
  const finishJobs = () => {
    for (let count = 0; count < MAX_STEPS && scene.step(); count++);
  };
  const isRace = call.note?.startsWith('timing:');
  if (!isRace && !call.job) finishJobs();

  const { status, json, body } = await client.send(call.command, comparison.translate(withKeys(call, scene)));
  if (call.command === 'createSSHKeyPair' && call.status === 200) {
    comparison.bind(call.response.createsshkeypairresponse.keypair.fingerprint, body.keypair?.fingerprint);
  }
  const differences = comparison.differences(
    { status: call.status, response: call.response },
    { status, response: json },
  );
  if (call.job && body.jobid) {
    finishJobs();
    differences.push(...comparison.differences(call.job, (await client.awaitJob(body.jobid)).body, 'job'));
  }
  // The read in a race matches if the sandbox passes through the recorded state.
  const readsAgain = isRace && differences.length > 0 && /^(list|query)/.test(call.command) && scene.step();
  return readsAgain ? differencesOf(call, scene, comparison) : differences;
}

/** Replays one scenario. Each call ends up as exact, or under a reason, or as a failure. */
export async function replay(name, calls) {
  const scene = await stage(calls, name.endsWith('4.23') ? '4.23.0.0-SNAPSHOT' : '4.22.1.0');
  const comparison = new Comparison();
  const report = { exact: 0, differing: [], notReplayed: [], failures: [] };
  try {
    for (const [index, call] of calls.entries()) {
      const line = index + 1;
      const reason = reasonNotToReplay(name, line, call);
      if (reason) {
        report.notReplayed.push(reason);
        if (call.status === 200) scene.standIn(call, comparison);
        continue;
      }
      const differences = await differencesOf(call, scene, comparison);
      const known = entryFor(KNOWN_DIFFERENCES, name, line);
      const unexplained = differences.filter((text) => !known?.fields.test(text.split(':')[0]));
      if (known && differences.length === 0) unexplained.push('matches, so it is no longer a known difference');
      report.failures.push(...unexplained.map((text) => `${line} ${call.command} ${text}`));
      if (known) report.differing.push(known.reason);
      else if (differences.length === 0) report.exact++;
    }
  } finally {
    await scene.close();
  }
  return report;
}
