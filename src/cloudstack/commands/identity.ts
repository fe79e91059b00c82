export interface User {
  id: string;
  username: string;
  account: string;
  accountid: string;
  domainid: string;
  accounttype: number;
  state: string;
  apikey?: string;
}

/** In GiB, or `Unlimited`. */
interface Room {
  primarystorageavailable?: string;
}

export interface IdentityListings {
  listAccounts: Room;
  listUsers: User;
  listUserKeys: { apikey: string; secretkey: string; userid: string };
  listProjects: Room & { id: string; name: string; state: string; projectaccountname?: string };
  listApis: { name: string };
}

export interface IdentityResults {
  getUser: User;
  getUserKeys: { apikey?: string; secretkey?: string };
}
