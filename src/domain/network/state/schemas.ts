import { z } from 'zod';
import { EXCLUSION_MODES, type Group, type Interface, type Vpc } from '../../../../mappings/network-model.ts';

// The stored shapes of `mappings/network-model.ts`.

const text = z.string();
const direction = z.enum(['ingress', 'egress']);
const traffic = { direction, protocol: z.number(), from: z.number(), to: z.number() };
const association = z.object({ id: text, associationId: text });

export const dhcpSettingsSchema = z.object({ domainName: text.optional(), dnsServers: z.array(text).optional() });

export const natGatewaySchema = z.object({ id: text, subnetId: text, addressUuid: text });

export const staticNatSchema = z.object({ addressUuid: text, vmUuid: text, ip: text });

const subnetSchema = z.object({
  id: text,
  kind: z.enum(['tier', 'isolated', 'native', 'existing']),
  cidr: text,
  zone: text,
  zoneUuid: text,
  uuid: text.optional(),
  aclListUuid: text.optional(),
  tierCidr: text.optional(),
  ipv6Cidr: text.optional(),
  isDefault: z.boolean(),
  mapPublicIp: z.boolean(),
  routeTable: association.optional(),
  acl: association,
});

const routeTableSchema = z.object({
  id: text,
  routes: z.array(z.object({ destination: text, target: text, cidrs: z.array(text).optional() })),
});

const aclSchema = z.object({
  id: text,
  isDefault: z.boolean(),
  entries: z.array(z.object({ ...traffic, number: z.number(), action: z.enum(['allow', 'deny']), cidr: text })),
});

export const vpcSchema: z.ZodType<Vpc> = z.object({
  id: text,
  origin: z.enum(['created', 'default', 'existing']),
  cidr: text.optional(),
  secondaryCidrs: z.array(text).optional(),
  ipv6Cidrs: z.array(text).optional(),
  cloudCidr: text.optional(),
  cloud: z.object({ uuid: text, zoneUuid: text }).optional(),
  dnsHostnames: z.boolean(),
  builtWith: dhcpSettingsSchema.optional(),
  subnets: z.array(subnetSchema),
  routeTables: z.array(routeTableSchema),
  acls: z.array(aclSchema),
  vpnConnections: z.array(z.object({ id: text, routes: z.array(text) })).optional(),
  natGateways: z.array(natGatewaySchema).optional(),
  publicAccessExclusions: z
    .array(
      z.object({
        id: text,
        resourceId: text,
        mode: z.enum(EXCLUSION_MODES),
        createdAt: z.number(),
        updatedAt: z.number(),
      }),
    )
    .optional(),
  deletedSubnetIds: z.array(text).optional(),
  retiredNetworks: z.array(z.object({ name: text, watchUntil: z.number() })).optional(),
});

const plainPeer = z.union([z.object({ cidr: text }), z.object({ groupId: text })]);
const listPeer = z.object({ prefixListId: text, cidrs: z.array(text) });
const plainRulesSchema = z.array(z.object({ ...traffic, id: text, peer: plainPeer }));

export const groupSchema: z.ZodType<Group> = z.object({
  id: text,
  vpcId: text,
  name: text,
  description: text,
  rules: z.array(z.object({ ...traffic, id: text, peer: z.union([plainPeer, listPeer]) })),
  unsent: z.object({ added: plainRulesSchema, removed: plainRulesSchema }).optional(),
  watchUntil: z.number().optional(),
});

export const attachmentSchema = z.object({
  id: text,
  deviceIndex: z.number(),
  deleteOnTermination: z.boolean(),
  time: text,
  vmUuid: text.optional(),
  isPlugged: z.boolean(),
});

export const interfaceSchema: z.ZodType<Interface> = z.object({
  id: text,
  vpcId: text,
  subnetId: text,
  isRouted: z.boolean(),
  description: text,
  groups: z.array(z.object({ id: text, name: text })),
  addresses: z.array(z.object({ ip: text, public: z.object({ uuid: text, ip: text }).optional() })),
  wantsPublicIp: z.boolean(),
  attachment: attachmentSchema.optional(),
});
