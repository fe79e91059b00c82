import { isAddress } from '../../../../mappings/cidr.ts';
import { Ec2Error, invalidCombination, invalidValue, required } from '../../../../mappings/errors/ec2-error.ts';
import { randomId } from '../../../../mappings/ids.ts';
import { checkStoredSize } from '../../../../mappings/stored-size.ts';
import { toCustomerGatewayView, VPN_TYPE } from '../../../../mappings/vpn-gateways.ts';
import {
  customerGatewayRecords,
  customerGateways,
  showAsDeleted,
  vpnGatewayRecords,
  withDeleted,
} from '../../../domain/network/index.ts';
import { defineAction } from '../../../engine/action.ts';
import { describe } from '../../../engine/describe.ts';
import { requireRoom } from '../../../engine/quotas.ts';
import { find } from '../../../engine/resource.ts';
import { overlay, storedTags, toEc2Tags } from '../../../engine/tags/stored.ts';

const DEFAULT_ASN = 65_000;
const MAX_ASN = 2 ** 32 - 2;

export function checkAsn(asn: number, parameter: string): number {
  if (asn < 1 || asn > MAX_ASN) throw invalidValue(parameter, asn, `It must be from 1 to ${MAX_ASN}.`);
  return asn;
}

export const createCustomerGateway = defineAction('CreateCustomerGateway', {
  commands: ['createVpnCustomerGateway'],
  accepts: ['IpAddress', 'PublicIp', 'BgpAsn', 'BgpAsnExtended', 'DeviceName'],
  only: { Type: [VPN_TYPE] },
  tags: ['customer-gateway'],
  limits: 'An IPv4 address and a pre-shared key; no certificates.',
  async run({ IpAddress, PublicIp, BgpAsn, BgpAsnExtended, DeviceName: deviceName }, ctx) {
    if (IpAddress && PublicIp && IpAddress !== PublicIp)
      throw invalidCombination('Give IpAddress or PublicIp, not both.');
    if (BgpAsn && BgpAsnExtended) throw invalidCombination('Give BgpAsn or BgpAsnExtended, not both.');
    const ip = required(IpAddress || PublicIp, 'IpAddress');
    if (!isAddress(ip)) throw invalidValue('IpAddress', ip, 'It is not an IPv4 address.');
    checkStoredSize(deviceName, 'DeviceName');
    const asn = checkAsn(BgpAsn ?? BgpAsnExtended ?? DEFAULT_ASN, 'BgpAsn');
    return ctx.commit(async (tx) => {
      // As on EC2, an identical request finds the gateway that it made before.
      const twin = (await tx.records.list(customerGatewayRecords)).find(
        (record) => record.ip === ip && record.asn === asn && record.deviceName === deviceName,
      );
      if (!twin) await requireRoom(tx, 'customerGateways', customerGatewayRecords);
      const record = twin ?? { id: randomId('cgw'), ip, asn, deviceName };
      tx.records.put(customerGatewayRecords, record);
      const Tags = twin
        ? toEc2Tags(overlay([], await tx.records.get(storedTags, twin.id)))
        : await tx.tags.onCreate(customerGateways, record);
      return { CustomerGateway: { ...toCustomerGatewayView(record), Tags } };
    });
  },
});

export const describeCustomerGateways = defineAction('DescribeCustomerGateways', {
  commands: ['listVpnCustomerGateways'],
  accepts: ['Filters', 'CustomerGatewayIds'],
  limits: 'Those that were made in CloudStack are not shown.',
  run: async (input, ctx) => ({
    CustomerGateways: (await describe(ctx, withDeleted(customerGateways), input, { ids: input.CustomerGatewayIds }))
      .views,
  }),
});

export const deleteCustomerGateway = defineAction('DeleteCustomerGateway', {
  commands: ['deleteVpnCustomerGateway'],
  accepts: ['CustomerGatewayId'],
  async run({ CustomerGatewayId }, ctx) {
    const { id, view } = await find(ctx, customerGateways, CustomerGatewayId);
    return ctx.commit(async (tx) => {
      const connections = (await tx.records.list(vpnGatewayRecords)).flatMap((gateway) => gateway.connections);
      const user = connections.find(({ customerGatewayId }) => customerGatewayId === id);
      if (user) throw new Ec2Error('IncorrectState', `The customer gateway is in use by ${user.id}.`);
      tx.records.remove(customerGatewayRecords, id);
      showAsDeleted(tx, id, view);
      return {};
    });
  },
});
