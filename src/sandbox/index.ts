import { serve, type Sandbox } from './api/server.ts';
import type { SandboxOptions } from './options.ts';
import { Cloud } from './state/cloud.ts';
import { populate } from './stock/populate.ts';

export type { Sandbox, SandboxOptions };
export { sandboxUsers } from './stock/accounts.ts';

/** Starts a stateful, in-memory CloudStack that refuses what a stock one refuses. */
export async function startSandbox(options: SandboxOptions = {}): Promise<Sandbox> {
  const cloud = new Cloud(options);
  populate(cloud, options.instances ?? 0);
  return serve(cloud, options);
}
