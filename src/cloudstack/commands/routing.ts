export interface StaticRoute {
  id: string;
  vpcid: string;
  cidr: string;
  /** Absent for a route through a private gateway. */
  nexthop?: string;
}

export interface CloudCustomerGateway {
  id: string;
  name: string;
  gateway: string;
  cidrlist: string;
  /** The pre-shared key, in clear. */
  ipsecpsk: string;
}

export interface CloudVpnGateway {
  id: string;
  vpcid: string;
}

export interface CloudVpnConnection {
  id: string;
  s2svpngatewayid: string;
  s2scustomergatewayid: string;
  state: string;
}

export interface RoutingListings {
  listStaticRoutes: StaticRoute;
  listVpnCustomerGateways: CloudCustomerGateway;
  listVpnGateways: CloudVpnGateway;
  listVpnConnections: CloudVpnConnection;
}

export interface RoutingResults {
  createVpnCustomerGateway: CloudCustomerGateway;
  createVpnGateway: CloudVpnGateway;
}
