/** What the replay leaves out or lets differ. Lines count from 1 in the scenario's file. */

export const ABSENT_COMMANDS = `
  addAccountToProject copySnapshot createAccount createDomain createPrivateGateway createProject createRole
  createRolePermission createServiceOffering deleteAccount deleteAccountFromProject deleteDomain deleteProject
  deleteRole deleteServiceOffering deleteUserKeys disableAccount enableAccount getApiLimit
  listOsCategories listRegions recoverVirtualMachine updateUser updateVmNicIp`
  .trim()
  .split(/\s+/);

export const ABSENT_CALLERS = [
  'domainadmin',
  'service-domain',
  'service-open',
  'subdomain',
  'narrow',
  'wide',
  'limited',
  'future',
];

export const NOT_REPLAYED = {
  catalog: [{ lines: [23], reason: 'the sandbox has 13 OS types, not 374' }],
  credentials: [
    {
      lines: [22, 28, 29, 30, 31, 34, 35, 36, 37, 42, 51, 77, 78],
      reason: 'accounts with custom roles or in subdomains',
    },
    { lines: [60, 61, 62, 65, 66, 67], reason: 'locked accounts and the key access switch' },
  ],
  'credentials-4.23': [{ lines: [23, 27, 28], reason: 'key pairs with rules or dates' }],
  projects: [{ lines: [52, 53], reason: 'a deleted project' }],
  snapshots: [{ lines: [44], reason: 'the leftover of a failed copySnapshot' }],
};

const LEAKED_PARTS = {
  fields: /\.(nic|securitygroup|ipaddress)$/,
  reason: 'CloudStack leaks NICs and groups that `details` did not ask for when a VM joins to several rows',
};

/** These calls are replayed, and only the named fields may differ. */
export const KNOWN_DIFFERENCES = {
  'credentials-4.23': [
    { lines: [1, 15], fields: /\.securitygroupsenabled$/, reason: 'that cloud had no zones with groups' },
  ],
  'errors-and-signing': [
    {
      lines: [56, 57],
      fields: /\.volume\.(id|name)$/,
      reason: 'rows made in one second, and tags, come in no set order',
    },
  ],
  instances: [
    { lines: [113, 147, 153], ...LEAKED_PARTS },
    {
      lines: [163, 164, 165, 170],
      fields: /\.(deployvm|state|jobid|nic|securitygroup|ipaddress)$/,
      reason: 'a destroy during a deploy comes before the first start, not after it',
    },
  ],
  projects: [{ lines: [16, 26, 40], fields: /SSH\.PublicKey$/, reason: 'the key pair is generated' }],
  'register-template': [
    { lines: [4], fields: /\.(isready|size|status)$/, reason: 'a download takes time, as on a real cloud' },
  ],
  'security-groups': [
    { lines: [13], fields: /errortext$/, reason: 'the text names a Java field, not the parameter' },
    { lines: [93], ...LEAKED_PARTS },
  ],
  tags: [
    { lines: [31], fields: /\.key$/, reason: 'rows made in one second, and tags, come in no set order' },
    { lines: [74], ...LEAKED_PARTS },
  ],
  templates: [
    { lines: [63, 64], fields: /\.size$/, reason: 'the simulator changes the size of a copied template' },
    {
      lines: [75],
      fields: /\.(created|isready|status|zoneid|zonename)$/,
      reason: 'a removed template keeps its last state',
    },
  ],
  volumes: [
    { lines: [58], fields: /errortext$/, reason: 'the quota text has no reservation arithmetic' },
    { lines: [83], fields: /\.rootdevice(id|type)$/, reason: 'CloudStack reports any disk of the VM as its root' },
  ],
  vpc: [
    { lines: [38], ...LEAKED_PARTS },
    { lines: [88, 90, 91, 95], fields: /\.ipaddress$/, reason: 'CloudStack happened to pick an address named earlier' },
  ],
};
