import type { RunInstancesRequest, Tag } from '@aws-sdk/client-ec2';
import { computeDifferences } from '../../../../mappings/differences/compute.ts';
import { networkDifferences } from '../../../../mappings/differences/network.ts';
import { invalidCombination, required, unsupported } from '../../../../mappings/errors/ec2-error.ts';
import { randomId } from '../../../../mappings/ids.ts';
import { givenMembers, launchOptionsOf } from '../../../../mappings/instance-options.ts';
import type { InstanceRecord, LaunchFacts } from '../../../../mappings/instance-record.ts';
import { INSTANCE_PARAMETERS } from '../../../../mappings/launch-parameters.ts';
import type { LaunchRequest } from '../../../../mappings/launch-request.ts';
import { sizingParams, type OfferedType } from '../../../../mappings/offerings.ts';
import type { Honoured } from '../../../../mappings/paths.ts';
import { partitionIn } from '../../../../mappings/placement-groups.ts';
import { asLabel } from '../../../../mappings/text.ts';
import { toUserData } from '../../../../mappings/user-data.ts';
import type { Zone } from '../../../../mappings/zones.ts';
import type { Params } from '../../../cloudstack/commands/params.ts';
import type { CloudTag } from '../../../cloudstack/commands/tags.ts';
import type { Context } from '../../../engine/context.ts';
import { acceptWeaker, checkParameters } from '../../../engine/honoured.ts';
import { findNamed } from '../../../engine/resource.ts';
import { checkTagSpecifications, tagsFor } from '../../../engine/tags/validate.ts';
import { acceptType, checkArchitecture, loadTypeCatalog, requireType } from '../../catalog/index.ts';
import { loadLaunchSite, networkParameters, planNetwork, type NetworkPlan } from '../../network/index.ts';
import { diskParameters, findLaunchImage, planDisks, type DiskPlan } from '../../storage/index.ts';
import { keyPairs } from '../key-pairs/kind.ts';
import { findPlacementGroup } from '../placement-groups/kind.ts';
import { newAssociation } from './options.ts';

/** What is the same for all the instances of one launch. Making it checks the request and changes nothing. */
export interface LaunchPlan {
  /** They hold the user data, so they are never stored. */
  deployParams: Params;
  network: NetworkPlan;
  disks: DiskPlan;
  facts: LaunchFacts;
  record: Pick<InstanceRecord, 'types' | 'options' | 'stopProtected' | 'terminationProtected'>;
  typeName: string;
  tags: Tag[];
}

const DEFAULT_TYPE = 'm1.small';

export const TAGGED_AT_LAUNCH = ['instance', 'volume', 'network-interface'] as const;

const PARTS: readonly Honoured<RunInstancesRequest>[] = [INSTANCE_PARAMETERS, networkParameters, diskParameters];

const merged = <T>(tables: (T | undefined)[]): T => Object.assign({}, ...tables) as T;

export const launchParameters = {
  accepts: PARTS.flatMap(({ accepts = [] }) => accepts),
  only: merged(PARTS.map(({ only }) => only)),
  recorded: merged(PARTS.map(({ recorded }) => recorded)),
  weaker: merged(PARTS.map(({ weaker }) => weaker)),
  refused: merged(PARTS.map(({ refused }) => refused)),
};

async function zoneAskedFor(ctx: Context, { Placement = {} }: LaunchRequest): Promise<Zone | undefined> {
  const { AvailabilityZone, AvailabilityZoneId } = Placement;
  if (AvailabilityZone && AvailabilityZoneId) {
    throw invalidCombination('Give Placement.AvailabilityZone or Placement.AvailabilityZoneId, not both.');
  }
  const name = AvailabilityZone || AvailabilityZoneId;
  return name ? (await ctx.zones()).named(name) : undefined;
}

function checkRootSize({ name, offering: { rootdisksize: fixed } }: OfferedType, { deployParams }: DiskPlan): void {
  if (!fixed || (deployParams.rootdisksize ?? fixed) === fixed) return;
  throw unsupported(
    `The offering behind ${name} has a root disk of ${fixed} GiB. Leave the root's Ebs.VolumeSize out.`,
  );
}

/** A subnet made with CreateSubnet discloses its own zone. */
function zoneDisclosures(ctx: Context, { zone, interfaces, rows }: NetworkPlan): CloudTag[] {
  const isSpare = zone.name !== rows.zones.nameOf(zone.cloud.id) && interfaces[0]?.subnet.kind !== 'tier';
  return isSpare ? [acceptWeaker(ctx, networkDifferences.spareZone)] : [];
}

/** `request` has been merged with its launch template, whose options are checked here for the first time. */
export async function planLaunch(
  ctx: Context,
  request: LaunchRequest,
  { count, originTags }: { count: number; originTags: CloudTag[] },
): Promise<LaunchPlan> {
  const { TagSpecifications = [], ClientToken, ...options } = request;
  checkParameters(ctx, options, launchParameters);
  checkTagSpecifications(TagSpecifications, TAGGED_AT_LAUNCH);
  const userdata = toUserData(request.UserData);
  const [image, catalog, zone, [key], group, site] = await Promise.all([
    findLaunchImage(ctx, required(request.ImageId, 'ImageId')),
    loadTypeCatalog(ctx),
    zoneAskedFor(ctx, request),
    findNamed(ctx, keyPairs, request.KeyName ? [request.KeyName] : []),
    findPlacementGroup(ctx, request.Placement),
    loadLaunchSite(ctx, request),
  ]);
  const typeName = request.InstanceType || DEFAULT_TYPE;
  requireType(catalog, typeName);
  const network = await planNetwork(ctx, request, { ...site, zone, imageZones: image.zoneIds, count });
  const type = requireType(catalog, typeName, network.zone.cloud.id);
  const disks = await planDisks(ctx, image, request, network.zone, type.offering);
  checkRootSize(type, disks);
  // The fallback image answers for any id, so it says nothing about the architecture that was meant.
  if (!image.standIn?.disclosures.length) checkArchitecture(catalog, type, image.view.Architecture);
  const chosen = acceptType(ctx, type);
  if (image.view.ImdsSupport && !request.MetadataOptions?.HttpTokens) acceptWeaker(ctx, computeDifferences.imdsv2);
  const partitionNumber = partitionIn(group?.view, request.Placement?.PartitionNumber);
  const profile = givenMembers(request.IamInstanceProfile);
  const association = profile && (await newAssociation(ctx, profile));

  const tags = tagsFor(TagSpecifications, 'instance');
  const name = tags.find(({ Key }) => Key === 'Name')?.Value;
  return {
    network,
    disks,
    typeName,
    tags,
    deployParams: {
      ...sizingParams(catalog, type),
      ...disks.deployParams,
      templateid: image.uuid,
      displayname: name ? asLabel(name) : undefined,
      keypair: key?.pair.name,
      affinitygroupids: group?.uuid,
      userdata,
    },
    facts: {
      reservationId: randomId('r'),
      clientToken: ClientToken,
      zoneName: network.zone.storedName,
      keyName: key?.view.KeyName,
      cloudKeyName: key?.pair.name,
      image: {
        Architecture: image.view.Architecture,
        Platform: image.view.Platform,
        RootDeviceName: disks.root?.device,
      },
      standIn: image.standIn,
      tags: [...originTags, ...zoneDisclosures(ctx, network)],
    },
    record: {
      types: [chosen],
      options: launchOptionsOf(request, image.view, network.interfaces[0]?.subnet, { association, partitionNumber }),
      stopProtected: request.DisableApiStop,
      terminationProtected: request.DisableApiTermination,
    },
  };
}
