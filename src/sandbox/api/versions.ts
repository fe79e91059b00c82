import type { Fields } from '../model/rows.ts';
import type { Cloud } from '../state/cloud.ts';

/** The first release that has a thing, or the first of each line, oldest line first. */
type Since = string | string[];

const COMMANDS: Record<string, Since> = { importNetworkACL: '4.22.1', listUserKeys: '4.23' };

/** An older server drops these without a word. Only those that the sandbox reads are listed. */
const PARAMETERS: Record<string, Record<string, Since>> = {
  createNetwork: { sourcenatipaddress: '4.19' },
  createStaticRoute: { nexthop: '4.21', vpcid: '4.21' },
  createTemplate: { account: '4.19', arch: '4.20.2' },
  createVPC: { sourcenatipaddress: '4.19' },
  deployVirtualMachine: { datadisksdetails: '4.21' },
  listAsyncJobs: { resourceid: '4.22.1' },
  listEvents: { state: '4.21' },
  listNetworks: { name: '4.22' },
  listOsTypes: { ids: '4.22.1' },
  listSnapshots: { showunique: '4.19' },
  listTemplates: { arch: '4.20', isready: '4.21', templatetype: '4.19' },
  listZones: { ids: '4.19' },
  queryAsyncJobResult: { resourceid: '4.22.1' },
  registerTemplate: { arch: '4.20' },
  updateTemplate: { arch: '4.20' },
  updateVirtualMachine: { deleteprotection: '4.20' },
  updateVolume: { deleteprotection: '4.20' },
  updateVPC: { sourcenatipaddress: '4.19' },
};

/** By the key under which an object stands in a response. */
const FIELDS: Record<string, Record<string, Since>> = {
  capability: { allowuserforcestopvm: '4.20' },
  diskoffering: { state: '4.19.1' },
  nic: { publicip: '4.19', publicipid: '4.19' },
  ostype: { name: '4.19', oscategoryname: '4.19' },
  queryasyncjobresultresponse: { account: '4.19', domainid: '4.19' },
  serviceoffering: { state: '4.19.1' },
  snapshot: { zonename: '4.19' },
  template: { arch: '4.20' },
  virtualmachine: { deleteprotection: '4.20', ipaddress: '4.19.1' },
  volume: { deleteprotection: '4.20', encryptformat: '4.19.1' },
};

/** From this release on, a response has all of FIELDS. */
const ALL_FIELDS_SINCE = '4.20';

export function has(cloud: Cloud, since: Since | undefined): boolean {
  if (since === undefined) return true;
  const releases = [since].flat();
  const line = (version: string): string => version.split('.', 2).join('.');
  const first = releases.find((release) => line(release) === line(cloud.version)) ?? releases.at(-1);
  return cloud.atLeast(first ?? '0');
}

export const hasCommand = (cloud: Cloud, command: string): boolean =>
  !Object.hasOwn(COMMANDS, command) || has(cloud, COMMANDS[command]);

export function hasParameter(cloud: Cloud, command: string, name: string): boolean {
  const parameters = PARAMETERS[command] ?? {};
  return !Object.hasOwn(parameters, name) || has(cloud, parameters[name]);
}

/** Leaves out of a response what this version does not have yet. */
export function dropNewerFields(cloud: Cloud, body: Fields): Fields {
  if (cloud.atLeast(ALL_FIELDS_SINCE)) return body;
  const missing = new Map(
    Object.entries(FIELDS).map(([key, fields]) => [
      key,
      Object.keys(fields).filter((name) => !has(cloud, fields[name])),
    ]),
  );
  const prune = (key: string, value: unknown): unknown => {
    if (Array.isArray(value)) return value.map((item) => prune(key, item));
    if (typeof value !== 'object' || value === null) return value;
    const kept = Object.entries(value).filter(([name]) => !missing.get(key)?.includes(name));
    return Object.fromEntries(kept.map(([name, inner]) => [name, prune(name, inner)]));
  };
  return prune('', body) as Fields;
}
