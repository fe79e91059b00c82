import type {
  AttachmentStatus,
  GroupIdentifier,
  Instance,
  InstanceNetworkInterface,
  NetworkInterface,
} from '@aws-sdk/client-ec2';
import type { VirtualMachine } from '../src/cloudstack/commands/compute.ts';
import type { Nic } from '../src/cloudstack/commands/network.ts';
import { isPublic } from './addressing.ts';
import { privateDnsName, publicDnsName, type Naming } from './dns-names.ts';
import type { Filters } from './filters.ts';
import { idFromUuid } from './ids.ts';
import type { Attachment, Interface, PrivateAddress } from './network-model.ts';
import { parseDate } from './text.ts';

export type Place = Pick<Interface, 'vpcId' | 'subnetId' | 'groups'>;

function addressesOf(nic: Nic, wantsPublicIp = false): PrivateAddress[] {
  const { ipaddress } = nic;
  if (ipaddress === undefined) return [];
  const direct = nic.type === 'Shared' && (wantsPublicIp || isPublic(ipaddress)) ? ipaddress : undefined;
  const ip = nic.publicip ?? direct;
  const primary = { ip: ipaddress, public: ip === undefined ? undefined : { ip, uuid: nic.publicipid ?? '' } };
  return [primary, ...(nic.secondaryip ?? []).map((secondary) => ({ ip: secondary.ipaddress }))];
}

/** Before 4.19 only the VM shows the public address of its default NIC. */
export const withPublicAddress = (nic: Nic, { publicip, publicipid }: VirtualMachine): Nic =>
  nic.isdefault && publicip && !nic.publicip ? { ...nic, publicip, publicipid } : nic;

/** A NIC off the gateway's own networks, as an interface. CloudStack's row decides all that it can hold. */
export function fromNic(nic: Nic, vm: VirtualMachine, place: Place, record?: Interface): Interface {
  const { vpcId, subnetId, groups } = place;
  const own = {
    vpcId,
    subnetId,
    groups,
    mac: nic.macaddress,
    addresses: addressesOf(withPublicAddress(nic, vm), record?.wantsPublicIp),
  };
  if (record)
    return Object.assign({}, record, own, {
      attachment: record.attachment && { ...record.attachment, isPlugged: true },
    });
  const attachment = {
    id: idFromUuid('eni-attach', nic.id),
    deviceIndex: nic.isdefault ? 0 : Math.max(Number(nic.deviceid ?? 1), 1),
    deleteOnTermination: true,
    time: parseDate(vm.created).toISOString(),
    vmUuid: vm.id,
    isPlugged: true,
  };
  return { id: idFromUuid('eni', nic.id), description: '', isRouted: false, wantsPublicIp: false, attachment, ...own };
}

const groupsOf = ({ groups }: Interface): GroupIdentifier[] =>
  groups.map(({ id, name }) => ({ GroupId: id, GroupName: name }));

function associationOf(
  { public: mapping }: PrivateAddress,
  vpcId: string,
  naming: Naming,
): NetworkInterface['Association'] {
  if (!mapping) return undefined;
  const { ip, uuid, associationId } = mapping;
  const elastic = associationId && { AllocationId: idFromUuid('eipalloc', uuid), AssociationId: associationId };
  return {
    PublicIp: ip,
    PublicDnsName: publicDnsName(ip, vpcId, naming),
    IpOwnerId: elastic ? naming.ownerId : 'amazon',
    ...elastic,
  };
}

function attachmentStatus({ isPlugged, isDetaching }: Attachment): AttachmentStatus {
  if (isDetaching) return 'detaching';
  return isPlugged ? 'attached' : 'attaching';
}

/** The members that an interface shows both by itself and inside its instance. */
export function toInterfaceView(nic: Interface, naming: Naming): NetworkInterface & InstanceNetworkInterface {
  const { ownerId, region } = naming;
  const { attachment } = nic;
  const addresses = nic.addresses.map((address, index) => ({
    PrivateIpAddress: address.ip,
    PrivateDnsName: privateDnsName(address.ip, region),
    Primary: index === 0,
    Association: associationOf(address, nic.vpcId, naming),
  }));
  return {
    NetworkInterfaceId: nic.id,
    SubnetId: nic.subnetId,
    VpcId: nic.vpcId,
    OwnerId: ownerId,
    Description: nic.description,
    InterfaceType: 'interface',
    Status: attachment ? 'in-use' : 'available',
    MacAddress: nic.mac,
    SourceDestCheck: !nic.mayForward,
    Groups: groupsOf(nic),
    PrivateIpAddress: addresses[0]?.PrivateIpAddress,
    PrivateDnsName: addresses[0]?.PrivateDnsName,
    Association: addresses[0]?.Association,
    PrivateIpAddresses: addresses,
    Ipv6Addresses: nic.ipv6Addresses?.map((Ipv6Address) => ({ Ipv6Address, IsPrimaryIpv6: false })) ?? [],
    Attachment: attachment && {
      AttachmentId: attachment.id,
      InstanceId: attachment.vmUuid && idFromUuid('i', attachment.vmUuid),
      InstanceOwnerId: ownerId,
      DeviceIndex: attachment.deviceIndex,
      NetworkCardIndex: 0,
      DeleteOnTermination: attachment.deleteOnTermination,
      AttachTime: new Date(attachment.time),
      Status: attachmentStatus(attachment),
    },
  };
}

/** An instance's network members, which are those of its first interface. */
export function toInstanceNetwork(nics: Interface[], naming: Naming): Partial<Instance> {
  const views = nics.map((nic) => toInterfaceView(nic, naming));
  const [first] = views;
  return {
    SubnetId: first?.SubnetId,
    VpcId: first?.VpcId,
    PrivateIpAddress: first?.PrivateIpAddress,
    // Inventories and user data connect to this name, and EC2's form of it would not resolve.
    PrivateDnsName: first?.PrivateIpAddress ?? '',
    PublicIpAddress: first?.Association?.PublicIp,
    PublicDnsName: first?.Association?.PublicDnsName ?? '',
    Ipv6Address: first?.Ipv6Addresses?.[0]?.Ipv6Address,
    SecurityGroups: first?.Groups ?? [],
    SourceDestCheck: first?.SourceDestCheck ?? true,
    NetworkInterfaces: views,
  };
}

export const interfaceFilters: Filters<NetworkInterface> = {
  'addresses.association.owner-id': 'PrivateIpAddresses.Association.IpOwnerId',
  'addresses.association.public-ip': 'PrivateIpAddresses.Association.PublicIp',
  'addresses.primary': 'PrivateIpAddresses.Primary',
  'addresses.private-ip-address': 'PrivateIpAddresses.PrivateIpAddress',
  'association.allocation-id': 'PrivateIpAddresses.Association.AllocationId',
  'association.association-id': 'PrivateIpAddresses.Association.AssociationId',
  'association.ip-owner-id': 'Association.IpOwnerId',
  'association.public-dns-name': 'Association.PublicDnsName',
  'association.public-ip': 'Association.PublicIp',
  'attachment.attach-time': 'Attachment.AttachTime',
  'attachment.attachment-id': 'Attachment.AttachmentId',
  'attachment.delete-on-termination': 'Attachment.DeleteOnTermination',
  'attachment.device-index': 'Attachment.DeviceIndex',
  'attachment.instance-id': 'Attachment.InstanceId',
  'attachment.instance-owner-id': 'Attachment.InstanceOwnerId',
  'attachment.status': 'Attachment.Status',
  'availability-zone': 'AvailabilityZone',
  'availability-zone-id': 'AvailabilityZoneId',
  description: 'Description',
  'group-id': 'Groups.GroupId',
  'group-name': 'Groups.GroupName',
  'interface-type': 'InterfaceType',
  'ipv6-addresses.ipv6-address': 'Ipv6Addresses.Ipv6Address',
  'mac-address': 'MacAddress',
  'network-interface-id': 'NetworkInterfaceId',
  'owner-id': 'OwnerId',
  'private-dns-name': 'PrivateDnsName',
  'private-ip-address': 'PrivateIpAddresses.PrivateIpAddress',
  'requester-id': 'RequesterId',
  'requester-managed': 'RequesterManaged',
  'source-dest-check': 'SourceDestCheck',
  status: 'Status',
  'subnet-id': 'SubnetId',
  'vpc-id': 'VpcId',
};
