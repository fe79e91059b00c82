import { networkDifferences } from '../../../../mappings/differences/network.ts';
import { markedGroupsOf } from '../state/marks.ts';
import type { WantedNat } from '../state/static-nats.ts';
import { updateInterface } from '../state/vpc-state.ts';
import { setMappings, type RouterPass } from './pass.ts';

// Keeps track of the public addresses that lead in by port forwarding instead of a static NAT.

/** Comes before their static NATs go, which would otherwise look like a change made in CloudStack. */
export async function noteForwarded(pass: RouterPass, nats: readonly WantedNat[]): Promise<void> {
  const { ctx } = pass;
  const fresh = nats.filter(({ mapping }) => !mapping.isForwarded);
  if (fresh.length === 0) return;
  await ctx.transact(async (tx) => {
    for (const { nic, ip, addressUuid } of fresh) {
      await updateInterface(tx, nic.id, (now) => {
        const mapping = now.addresses.find((address) => address.ip === ip)?.public;
        if (mapping?.uuid === addressUuid) mapping.isForwarded = true;
      });
    }
  });
  setMappings(
    pass,
    fresh.map(({ nic, ip, mapping }) => ({ nic, ip, public: { ...mapping, isForwarded: true } })),
  );
  const difference = networkDifferences.portForwarding.tag.key;
  ctx.log.info({ interfaces: fresh.map(({ nic }) => nic.id), difference }, 'accepted as weaker than on AWS');
}

/** A store that was restored from a backup may not know of a move. The gateway's own rules on the address tell. */
export async function recogniseForwarded(pass: RouterPass): Promise<void> {
  const unmapped = new Set(pass.addresses.filter((row) => row.vpcid && !row.isstaticnat).map(({ id }) => id));
  const suspects = pass.nats.filter(
    ({ addressUuid, mapping }) => unmapped.has(addressUuid) && !mapping.isPending && !mapping.isForwarded,
  );
  if (suspects.length === 0) return;
  const rules = (await pass.ctx.cloud.list('listPortForwardingRules')).filter((row) => markedGroupsOf(row));
  const isForwarded = ({ addressUuid, vmUuid, ip }: WantedNat): boolean =>
    rules.some((row) => row.ipaddressid === addressUuid && row.virtualmachineid === vmUuid && row.vmguestip === ip);
  await noteForwarded(pass, suspects.filter(isForwarded));
}
