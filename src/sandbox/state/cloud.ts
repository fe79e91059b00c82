import { HYPERVISORS, type Hypervisor, type SandboxOptions } from '../options.ts';
import { Faults } from './faults.ts';
import type * as compute from './model.ts';
import type * as net from './network-model.ts';
import { STOCK_SETTINGS } from './settings.ts';
import { newRow, Table } from './table.ts';

const MAX_TIMER_MS = 2 ** 31 - 1;
const softDelete = { softDelete: true };

/** Everything that one sandbox knows. */
export class Cloud {
  readonly version: string;
  readonly hypervisor: Hypervisor;
  readonly grantedToUsers: readonly string[];
  readonly jobMs: number;
  routerBootMs: number;
  /** True while the management server takes no new jobs. */
  draining = false;
  readonly settings: Map<string, string>;
  /** Owns what belongs to nobody: shared networks, free addresses, the built-in template. */
  readonly system: compute.Account = { ...newRow(), name: 'system', role: 'Root Admin', settings: new Map() };

  readonly accounts = new Table<compute.Account>('Account');
  readonly users = new Table<compute.User>('User');
  readonly projects = new Table<compute.Project>('Project');
  readonly jobs = new Table<compute.Job>('AsyncJob');
  readonly events = new Table<compute.CloudEvent>('Event');
  readonly zones = new Table<compute.Zone>('DataCenter');
  readonly serviceOfferings = new Table<compute.ServiceOffering>('ServiceOffering');
  readonly diskOfferings = new Table<compute.DiskOffering>('DiskOffering');
  readonly osTypes = new Table<compute.OsType>('GuestOS');
  readonly templates = new Table<compute.Template>('VirtualMachineTemplate', softDelete);
  readonly keyPairs = new Table<compute.KeyPair>('SSHKeyPair');
  readonly affinityGroups = new Table<compute.AffinityGroup>('AffinityGroup');
  readonly vms = new Table<compute.Vm>('VirtualMachine', softDelete);
  readonly volumes = new Table<compute.Volume>('Volume', softDelete);
  readonly vmSnapshots = new Table<compute.VmSnapshot>('VMSnapshot');
  readonly snapshots = new Table<compute.Snapshot>('Snapshot', softDelete);

  readonly networkOfferings = new Table<net.NetworkOffering>('NetworkOffering');
  readonly vpcOfferings = new Table<net.VpcOffering>('VpcOffering');
  readonly networks = new Table<net.Network>('Network', softDelete);
  readonly vpcs = new Table<net.Vpc>('Vpc', softDelete);
  readonly nics = new Table<net.Nic>('Nic', softDelete);
  readonly secondaryAddresses = new Table<net.SecondaryAddress>('NicSecondaryIp');
  readonly securityGroups = new Table<net.SecurityGroup>('SecurityGroup');
  readonly groupRules = new Table<net.GroupRule>('SecurityRule');
  readonly publicAddresses = new Table<net.PublicAddress>('IpAddress');
  readonly firewallRules = new Table<net.FirewallRule>('FirewallRule');
  readonly forwardingRules = new Table<net.ForwardingRule>('PortForwardingRule');
  readonly aclLists = new Table<net.AclList>('NetworkACL');
  readonly aclItems = new Table<net.AclItem>('NetworkACLItem');
  readonly staticRoutes = new Table<net.StaticRoute>('StaticRoute');
  readonly vpnGateways = new Table<net.VpnGateway>('Site2SiteVpnGateway', softDelete);
  readonly customerGateways = new Table<net.CustomerGateway>('Site2SiteCustomerGateway', softDelete);
  readonly vpnConnections = new Table<net.VpnConnection>('Site2SiteVpnConnection', softDelete);

  readonly jobFaults = new Faults(this.after.bind(this));
  readonly callFaults = new Faults(this.after.bind(this));

  readonly #timers = new Set<NodeJS.Timeout>();

  constructor({
    version = '4.22.1.0',
    hypervisor = 'Simulator',
    grantedToUsers = [],
    jobMs = 30,
    routerBootMs = 0,
    settings = {},
  }: SandboxOptions) {
    const unknown = Object.keys(settings).filter((name) => !Object.hasOwn(STOCK_SETTINGS, name));
    if (unknown.length > 0) throw new Error(`The sandbox does not act on the setting ${unknown.join(', ')}`);
    if (!/^4\.(1[89]|[2-9]\d)(\.|$)/.test(version))
      throw new RangeError(`The sandbox stands for CloudStack 4.18 and later, not ${version}`);
    if (!HYPERVISORS.includes(hypervisor))
      throw new RangeError(`The sandbox's hypervisor is one of ${HYPERVISORS.join(', ')}`);
    this.version = version;
    this.hypervisor = hypervisor;
    this.grantedToUsers = grantedToUsers;
    this.jobMs = jobMs;
    this.routerBootMs = routerBootMs;
    const ofVersion = { 'kvm.snapshot.enabled': String(this.atLeast('4.22')) };
    this.settings = new Map(Object.entries({ ...STOCK_SETTINGS, ...ofVersion, ...settings }));
  }

  atLeast(version: string): boolean {
    return this.version.localeCompare(version, 'en', { numeric: true }) >= 0;
  }

  setting(name: string, account?: compute.Account): string | undefined {
    return account?.settings.get(name) ?? this.settings.get(name);
  }

  enabled(name: string, account?: compute.Account): boolean {
    return this.setting(name, account) === 'true';
  }

  amount(name: string, account?: compute.Account): number {
    return Number(this.setting(name, account));
  }

  after(delayMs: number, action: () => void): void {
    const timer = setTimeout(
      () => {
        this.#timers.delete(timer);
        action();
      },
      Math.min(delayMs, MAX_TIMER_MS),
    );
    this.#timers.add(timer);
  }

  stopTimers(): void {
    for (const timer of this.#timers) clearTimeout(timer);
    this.#timers.clear();
  }
}
