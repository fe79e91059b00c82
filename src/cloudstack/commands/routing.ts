export interface StaticRoute {
  id: string;
  cidr: string;
}

export interface RoutingListings {
  listStaticRoutes: StaticRoute;
}

export interface RoutingResults {
  createStaticRoute: StaticRoute;
}
