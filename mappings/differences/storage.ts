import { recorded, refused, weaker, type Difference } from './difference.ts';

export const storageDifferences = {
  imageNetworking: recorded({
    what: 'ENA or SR-IOV support on an image',
    effect: "The hypervisor chooses the network device by the template's OS type.",
    advice: 'Nothing is needed.',
  }),
  imageInstanceStore: recorded({
    what: 'An instance store mapping in an image',
    effect: 'A launch gives no disk for it, as on any EC2 type without an instance store.',
    advice: 'Add a volume.',
  }),

  iops: weaker({
    what: 'An `Iops` value that no disk offering gives',
    effect: 'The volume is as fast as its offering.',
    advice: 'Ask the operator for an offering with custom IOPS, and to name it in `volumeTypes`.',
    tag: 'iops=not-provisioned',
  }),
  throughput: weaker({
    what: 'A `Throughput` above 125 that no disk offering gives',
    effect: 'The volume is as fast as its offering.',
    advice: 'Ask the operator for an offering with those read and write rates, and to name it in `volumeTypes`.',
    tag: 'throughput=not-provisioned',
  }),
  encryptedSnapshot: weaker({
    what: 'A snapshot of an encrypted volume',
    effect: 'CloudStack makes no volume, copy or image from it.',
    advice: 'Back the data up from inside the guest.',
    tag: 'restore=unavailable',
  }),
  imageImdsv2: weaker({
    what: '`ImdsSupport=v2.0` on an image',
    effect: "CloudStack's metadata service has no session tokens, and answers any request from the image's instances.",
    advice: 'Keep secrets out of user data.',
    tag: 'imdsv2=not-enforced',
    values: ['v2.0'],
  }),

  encryption: refused({
    what: 'An `Encrypted` volume that no disk offering encrypts',
    effect: 'Its data would be stored in the clear.',
    advice:
      'Leave `Encrypted` out, or ask the operator for an offering that encrypts. CloudStack encrypts on KVM only.',
  }),
  encryptedRestore: refused({
    what: 'An `Encrypted` volume from a snapshot or in an image',
    effect: 'CloudStack neither encrypts what it restores, nor restores what is encrypted.',
    advice: 'Copy the data inside the guest. In CreateImage, leave the volume out with `NoDevice`.',
  }),
  kmsKey: refused({
    what: 'A KMS key',
    effect: "CloudStack keeps each volume's key itself.",
    advice: 'Set `Encrypted` alone.',
  }),
  multiAttach: refused({
    what: 'Multi-Attach',
    effect: 'CloudStack attaches a volume to one instance at a time.',
    advice: 'Share the data over the network.',
  }),
  liveSnapshot: refused({
    what: 'A snapshot of a running KVM instance while `kvm.snapshot.enabled` is off',
    effect: 'CloudStack would fail it.',
    advice: 'Stop the instance, use CreateImage without `NoReboot`, or ask the operator to turn the setting on.',
  }),
  liveEncryptedSnapshot: refused({
    what: 'A snapshot of an encrypted volume on a running instance',
    effect: 'CloudStack would fail it.',
    advice: 'Stop the instance, or detach the volume.',
  }),
  liveResize: refused({
    what: 'Growing a volume in use on XCP-ng (or a root volume in use on VMware)',
    effect: 'CloudStack would fail it.',
    advice: 'Stop the instance, or detach the volume.',
  }),
  foreignImageCopy: refused({
    what: 'A copy of an image whose root snapshot is not yours',
    effect: 'CloudStack cannot duplicate a template.',
    advice: 'Launch an instance from it, and use CreateImage.',
  }),
  absentImage: refused({
    what: "An instance-store image, or one of AWS's that the cloud has no system for, such as its NAT instance",
    effect: 'A look-up finds nothing. Every image here boots from a volume.',
    advice: 'Use an image that `ec2-gateway images` lists, or ask the operator for an entry in `images.aliases`.',
  }),
  beyondLimit: refused({
    what: "A volume beyond the account's CloudStack limits, which on a stock cloud are 20 volumes and 200 GiB",
    effect: 'The request gets `VolumeLimitExceeded`.',
    advice: 'Ask the operator to raise the limit.',
  }),
  organisations: refused({
    what: 'Sharing an image with an organisation',
    effect: 'CloudStack shares a template with accounts, projects or everyone.',
    advice: 'Name the accounts.',
  }),
  imageTpm: refused({
    what: 'TPM support or a UEFI variable store in an image',
    effect: 'Its instances would have neither.',
    advice: 'Leave `TpmSupport` and `UefiData` out.',
  }),
} satisfies Record<string, Difference>;
