import type { CatalogListings, CatalogResults } from './catalog.ts';
import type { ComputeListings, ComputeResults } from './compute.ts';
import type { IdentityListings, IdentityResults } from './identity.ts';
import type { NetworkListings, NetworkResults } from './network.ts';
import type { RoutingListings, RoutingResults } from './routing.ts';
import type { ScalingListings } from './scaling.ts';
import type { StorageListings, StorageResults } from './storage.ts';
import type { TagListings } from './tags.ts';

/** The row that each list command returns. Only fields that the gateway reads are declared. */
export type Listings = CatalogListings &
  ComputeListings &
  IdentityListings &
  NetworkListings &
  RoutingListings &
  ScalingListings &
  StorageListings &
  TagListings;

type Results = CatalogResults & ComputeResults & IdentityResults & NetworkResults & RoutingResults & StorageResults;

export type ListCommand = keyof Listings;

/** What a command or its job returns, for those whose result the gateway reads. */
export type Result<C extends string> = C extends keyof Results ? Results[C] : unknown;
