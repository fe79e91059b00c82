import { controlsOf, type Controls } from './controls.ts';
import type { SandboxOptions } from './model/options.ts';
import { serve, type Listener } from './server/server.ts';
import { Cloud } from './state/cloud.ts';
import { populate } from './stock/populate.ts';

export type Sandbox = Listener & Controls;
export type { SandboxOptions };
export { HYPERVISORS, ZONE_NAMES } from './model/options.ts';
export { sandboxUsers } from './stock/accounts.ts';

/** Starts a stateful, in-memory CloudStack that refuses what a stock one refuses. */
export async function startSandbox(options: SandboxOptions = {}): Promise<Sandbox> {
  const cloud = new Cloud(options);
  populate(cloud, options);
  return { ...(await serve(cloud, options)), ...controlsOf(cloud) };
}
