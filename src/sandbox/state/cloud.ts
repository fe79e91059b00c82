import type {
  DiskOffering,
  NetworkOffering,
  OsType,
  ServiceOffering,
  Template,
  VpcOffering,
  Zone,
} from '../model/catalog.ts';
import type { CloudEvent, Snapshot, VmSnapshot } from '../model/history.ts';
import type {
  AffinityGroup,
  GroupRule,
  InstanceGroup,
  KeyPair,
  Network,
  Nic,
  PublicAddress,
  SecondaryAddress,
  SecurityGroup,
  Vm,
  Volume,
} from '../model/machines.ts';
import { HYPERVISORS, type Hypervisor, type SandboxOptions } from '../model/options.ts';
import type { AclList, Vpc } from '../model/routed.ts';
import type { Account, Job, Project, User } from '../model/rows.ts';
import type {
  AclItem,
  CustomerGateway,
  FirewallRule,
  ForwardingRule,
  StaticRoute,
  VpnConnection,
  VpnGateway,
} from '../model/rules.ts';
import { Faults } from './faults.ts';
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
  readonly system: Account = { ...newRow(), name: 'system', role: 'Root Admin', settings: new Map() };

  readonly accounts = new Table<Account>('Account');
  readonly users = new Table<User>('User');
  readonly projects = new Table<Project>('Project');
  readonly jobs = new Table<Job>('AsyncJob');
  readonly events = new Table<CloudEvent>('Event');
  readonly zones = new Table<Zone>('DataCenter');
  readonly serviceOfferings = new Table<ServiceOffering>('ServiceOffering');
  readonly diskOfferings = new Table<DiskOffering>('DiskOffering');
  readonly osTypes = new Table<OsType>('GuestOS');
  readonly templates = new Table<Template>('VirtualMachineTemplate', softDelete);
  readonly keyPairs = new Table<KeyPair>('SSHKeyPair');
  readonly instanceGroups = new Table<InstanceGroup>('InstanceGroup');
  readonly affinityGroups = new Table<AffinityGroup>('AffinityGroup');
  readonly vms = new Table<Vm>('VirtualMachine', softDelete);
  readonly volumes = new Table<Volume>('Volume', softDelete);
  readonly vmSnapshots = new Table<VmSnapshot>('VMSnapshot');
  readonly snapshots = new Table<Snapshot>('Snapshot', softDelete);

  readonly networkOfferings = new Table<NetworkOffering>('NetworkOffering');
  readonly vpcOfferings = new Table<VpcOffering>('VpcOffering');
  readonly networks = new Table<Network>('Network', softDelete);
  readonly vpcs = new Table<Vpc>('Vpc', softDelete);
  readonly nics = new Table<Nic>('Nic', softDelete);
  readonly secondaryAddresses = new Table<SecondaryAddress>('NicSecondaryIp');
  readonly securityGroups = new Table<SecurityGroup>('SecurityGroup');
  readonly groupRules = new Table<GroupRule>('SecurityRule');
  readonly publicAddresses = new Table<PublicAddress>('IpAddress');
  readonly firewallRules = new Table<FirewallRule>('FirewallRule');
  readonly forwardingRules = new Table<ForwardingRule>('PortForwardingRule');
  readonly aclLists = new Table<AclList>('NetworkACL');
  readonly aclItems = new Table<AclItem>('NetworkACLItem');
  readonly staticRoutes = new Table<StaticRoute>('StaticRoute');
  readonly vpnGateways = new Table<VpnGateway>('Site2SiteVpnGateway', softDelete);
  readonly customerGateways = new Table<CustomerGateway>('Site2SiteCustomerGateway', softDelete);
  readonly vpnConnections = new Table<VpnConnection>('Site2SiteVpnConnection', softDelete);

  readonly jobFaults = new Faults(this.after.bind(this));
  readonly commandListeners = new Set<(command: string) => void>();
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

  setting(name: string, account?: Account): string | undefined {
    return account?.settings.get(name) ?? this.settings.get(name);
  }

  enabled(name: string, account?: Account): boolean {
    return this.setting(name, account) === 'true';
  }

  amount(name: string, account?: Account): number {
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
