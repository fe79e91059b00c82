import { finishBoot, shutDownIdleNetworks } from './resources/routers.ts';
import type { Cloud } from './state/cloud.ts';
import type { FaultControls } from './state/faults.ts';
import type { Row } from './state/model.ts';
import type { Table } from './state/table.ts';

export interface RouterControls {
  /** For the routers that start from here on. */
  setBootMs(bootMs: number): void;
  /** Ends every boot that is under way. */
  finishBoots(): void;
  /** Shuts down the networks on which no VM runs, as CloudStack does every ten minutes. They read Allocated. */
  shutDownIdle(): void;
  /** How often a running router was sent rules for this network. */
  updates(networkId: string): number;
}

/** What a test can do to the cloud that no API command does. */
export interface Controls {
  /** Acts on asynchronous jobs, after they begin and before they take effect. A forced stop is named `forcedStop`. */
  jobs: FaultControls;
  /** Acts on requests, before their command runs. A delayed one still runs if its client has given up. */
  calls: FaultControls;
  routers: RouterControls;
}

function rowOf<T extends Row>(table: Table<T>, id: string): T {
  const row = table.get(id);
  if (!row) throw new Error(`The sandbox has no ${table.kind} ${id}`);
  return row;
}

const routerControls = (cloud: Cloud): RouterControls => ({
  setBootMs(bootMs) {
    cloud.routerBootMs = bootMs;
  },
  finishBoots() {
    for (const { router } of [...cloud.vpcs.all(), ...cloud.networks.all()]) {
      if (router?.state === 'Starting') finishBoot(router);
    }
  },
  shutDownIdle() {
    shutDownIdleNetworks(cloud);
  },
  updates: (networkId) => rowOf(cloud.networks, networkId).routerUpdates,
});

export const controlsOf = (cloud: Cloud): Controls => ({
  jobs: cloud.jobFaults,
  calls: cloud.callFaults,
  routers: routerControls(cloud),
});
