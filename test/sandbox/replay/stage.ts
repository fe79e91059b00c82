import { serve } from '../../../src/sandbox/server/server.ts';
import { Cloud } from '../../../src/sandbox/state/cloud.ts';
import { newRow } from '../../../src/sandbox/state/table.ts';
import { addProject, addUser } from '../../../src/sandbox/stock/accounts.ts';
import { populate } from '../../../src/sandbox/stock/populate.ts';

/** The name that the recording's caller had: the first that its own answers show. */
function recordedName(calls, caller) {
  const answers = JSON.stringify(calls.filter((call) => call.as === caller).map((call) => [call.response, call.job]));
  return /(?:"account":"|"username":"|for account )((?:core|net|pairs)-[\w-]+)/.exec(answers)?.[1];
}

/** A cloud like the recorded one: its offerings and account names, no project, and no passwords. */
function recordedCloud(calls, version) {
  const cloud = new Cloud({ version, jobMs: 0 });
  populate(cloud, { encryption: false });
  cloud.templates.removeWhere(({ type }) => type !== 'BUILTIN');
  cloud.projects.removeWhere(() => true);
  cloud.templates.all()[0].properties.passwordenabled = false;
  const bounds = { cpuNumber: [1, 4], memory: [128, 8192] };
  cloud.serviceOfferings.add({ ...newRow(), name: 'Constrained', sizing: { cpuSpeed: 100 }, bounds });

  const roles = { user: 'User', other: 'User', rootadmin: 'Root Admin' };
  const users = { admin: cloud.users.find(({ name }) => name === 'admin') };
  for (const [caller, role] of Object.entries(roles)) {
    users[caller] = addUser(cloud, recordedName(calls, caller) ?? caller, role);
  }
  return { cloud, users };
}

/** Serves a recorded cloud whose jobs move only when told to, so that races replay the same way each time. */
export async function stage(calls, version) {
  const { cloud, users } = recordedCloud(calls, version);
  const steps = [];
  cloud.after = (delayMs, step) => delayMs === 0 && steps.push(step);
  const firstKeys = users.user.keys[0];
  const swapped = firstKeys.key.toUpperCase();

  return {
    ...(await serve(cloud, {})),

    /** Advances the newest job by one step; false if none is running. */
    step() {
      const step = steps.pop();
      step?.();
      return step !== undefined;
    },

    keysOf(caller) {
      const special = {
        user: firstKeys,
        'user-new': users.user.keys.at(-1),
        'user-swapcase': { ...firstKeys, key: swapped },
        'user, letter case swapped': { key: swapped },
        // Its custom role allows the key look-ups alone, and there it acts as a root admin does.
        service: users.admin.keys[0],
        unknown: { key: 'unknown', secret: 'unknown' },
        anonymous: { secret: 'none' },
      };
      return special[caller] ?? users[caller]?.keys[0];
    },

    /** Gives the effect of a successful command that the sandbox lacks, where later calls depend on it. */
    standIn({ command, params, response }, comparison) {
      const answer = Object.values(response)[0];
      if (command === 'createProject') {
        comparison.bind(answer.id, addProject(cloud, params.name, params.displaytext, [users.user.owner]).id);
      } else if (command === 'addAccountToProject') {
        cloud.projects.all()[0].members.push(users.other.owner);
      } else if (command === 'createServiceOffering') {
        const sizing = { cpuNumber: 1, cpuSpeed: 100, memory: 128 };
        const offering = { ...newRow(), name: params.name, sizing, rootGib: Number(params.rootdisksize) };
        comparison.bind(answer.serviceoffering.id, cloud.serviceOfferings.add(offering).id);
      }
    },
  };
}
