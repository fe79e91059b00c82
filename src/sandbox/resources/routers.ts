import { ApiError } from '../api/errors.ts';
import type { Network } from '../model/machines.ts';
import type { VirtualRouter, Vpc } from '../model/routed.ts';
import type { Cloud } from '../state/cloud.ts';
import { acquireAddress, bindAddress, ensureSourceNat, removeForwarding, sourceNatOf } from './address-pool.ts';

export const isBooting = (served: Network | Vpc): boolean => routerOwner(served).router?.state === 'Starting';

/** A tier is served by its VPC's router. */
const routerOwner = (served: Network | Vpc): Network | Vpc => ('cidr' in served ? served : (served.vpc ?? served));

const needsRouter = ({ offering }: Network): boolean => 'SourceNat' in offering.services;

export function finishBoot(router: VirtualRouter): void {
  router.state = 'Running';
  for (const proceed of router.waiting.splice(0)) proceed();
}

/** Starts the router unless it runs or boots already. `proceed` is called once it runs. */
export function startRouter(cloud: Cloud, served: Network | Vpc, proceed: () => void): void {
  const owner = routerOwner(served);
  if (owner.router?.state === 'Running') proceed();
  else if (owner.router?.state === 'Starting') owner.router.waiting.push(proceed);
  else replaceRouter(cloud, owner, proceed);
}

export function replaceRouter(cloud: Cloud, owner: Network | Vpc, proceed: () => void): void {
  const router: VirtualRouter = { state: 'Starting', waiting: [proceed] };
  owner.router = router;
  const finish = (): void => {
    if (router.state === 'Starting') finishBoot(router);
  };
  if (cloud.routerBootMs > 0) cloud.after(cloud.routerBootMs, finish);
  else finish();
}

/** CloudStack locks the tier and not its VPC. So tiers that start at the same moment each take a source NAT address. */
function takeSourceNat(cloud: Cloud, vpc: Vpc): void {
  if (sourceNatOf(cloud, vpc) && !vpc.isTakingSourceNat) return;
  const address = acquireAddress(cloud, vpc.owner, vpc.zone);
  bindAddress(cloud, address, vpc);
  address.sourceNat = true;
  vpc.isTakingSourceNat = true;
  cloud.after(cloud.jobMs / 3, () => (vpc.isTakingSourceNat = false));
}

/** A network gets its router, and that its public address, when the first VM starts on it. */
function implementNetwork(cloud: Cloud, network: Network, proceed: () => void): void {
  if (network.state === 'Setup') {
    proceed();
    return;
  }
  if (!needsRouter(network)) {
    network.state = 'Implemented';
    proceed();
    return;
  }
  if (network.state === 'Allocated') {
    if (network.vpc) takeSourceNat(cloud, network.vpc);
    else ensureSourceNat(cloud, network);
    network.state = 'Implementing';
  }
  startRouter(cloud, network, () => {
    if (network.state === 'Implementing') {
      network.state = 'Implemented';
      updateRouter(cloud, network);
    }
    proceed();
  });
}

/** One network after another, as CloudStack prepares a VM's NICs. */
export function implementNetworks(
  cloud: Cloud,
  networks: Network[],
  proceed: () => void,
  fail: (error: unknown) => void,
): void {
  const [first, ...rest] = networks;
  if (!first) {
    proceed();
    return;
  }
  try {
    implementNetwork(cloud, first, () => {
      implementNetworks(cloud, rest, proceed, fail);
    });
  } catch (error) {
    fail(error);
  }
}

/** Sends a network's rules to its router. With no router running there is nothing to do, and that is no error. */
export function updateRouter(cloud: Cloud, served: Network | Vpc): void {
  if (isBooting(served)) return;
  const owner = routerOwner(served);
  if (!('cidr' in served) && served.state === 'Implemented' && owner.router?.state === 'Running')
    served.routerUpdates++;
  cloud.firewallRules.removeWhere((rule) => rule.served === owner && rule.revoked === true);
  for (const rule of cloud.forwardingRules.where(({ network }) => network === served)) {
    if (rule.revoked) removeForwarding(cloud, rule);
  }
}

/** The job of a new rule. If the router cannot take the rule, it cannot take its removal either. */
export function applyNewRule(cloud: Cloud, served: Network | Vpc, rule: { revoked?: boolean }, refusal: string): void {
  if (isBooting(served)) rule.revoked = true;
  refuseWhileBooting(served, refusal);
  updateRouter(cloud, served);
}

export function revokeRule(cloud: Cloud, served: Network | Vpc, rule: { revoked?: boolean }, refusal: string): void {
  rule.revoked = true;
  refuseWhileBooting(served, refusal);
  updateRouter(cloud, served);
}

/** A router that is starting takes no commands. Each API command reports that in its own words. */
export function refuseWhileBooting(served: Network | Vpc | undefined, text: string, code = 530): void {
  if (served && isBooting(served)) throw new ApiError(code, text);
}

export const notInRightState = (what: string): string =>
  `Unable to apply ${what}, virtual router is not in the right state`;

/** CloudStack's periodic clean-up: a network on which no VM runs is shut down. A VPC keeps its router. */
export function shutDownIdleNetworks(cloud: Cloud): void {
  for (const network of cloud.networks.where(({ state }) => state === 'Implemented')) {
    if ([...network.nics].some(({ vm }) => vm.host)) continue;
    network.state = 'Allocated';
    if (network.router?.state === 'Running') network.router.state = 'Stopped';
  }
}
