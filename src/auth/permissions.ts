import type { Cloud } from '../cloudstack/cloud.ts';
import { failedWith, INTERNAL_ERROR, nothingOn, ROLE_DENIES, roleMustAllow } from './refusals.ts';

/** CloudStack reports a command that the role denies as an internal error, not as an empty list. */
export async function roleAllows(cloud: Cloud, command: string, projectId: string | undefined): Promise<boolean> {
  try {
    // With a project, CloudStack consults the caller's project role too.
    const apis = await cloud.list('listApis', { name: command, projectid: projectId }).catch(nothingOn(INTERNAL_ERROR));
    return apis?.some(({ name }) => name === command) ?? false;
  } catch (error) {
    // Guessing yes would let a read-only role write to the store.
    throw failedWith(error, ROLE_DENIES) ? roleMustAllow('listApis', `to learn whether you may ${command}`) : error;
  }
}
