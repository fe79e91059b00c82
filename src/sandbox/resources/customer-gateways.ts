import { sameText, SUCCESS, type Call, type Commands } from '../api/call.ts';
import { invalid, printed } from '../api/errors.ts';
import { created, inJob } from '../api/jobs.ts';
import { filtered, inScope, listed, needLimitedPage } from '../api/listing.ts';
import { ownerFields } from '../api/views.ts';
import type { Account, Fields } from '../model/rows.ts';
import type { CustomerGateway } from '../model/rules.ts';
import { isIpv4Cidr, overlap } from '../state/cidr.ts';
import { newRow } from '../state/table.ts';

const POLICY = /^(3des|aes(128|192|256))-(md5|sha(1|256|384|512))(;(modp\d{4}(s\d{3})?|curve25519))?$/;

export const tunnelFields = ({ tunnel, cidrs }: CustomerGateway): Fields => ({ ...tunnel, cidrlist: cidrs.join() });

const customerView = (customer: CustomerGateway): Fields => ({
  id: customer.id,
  name: customer.name,
  ...tunnelFields(customer),
  ...ownerFields(customer.owner),
});

function cidrsAskedFor(call: Call): string[] {
  const cidrs = call.required('cidrlist').split(',');
  if (!cidrs.every(isIpv4Cidr))
    throw invalid(`The customer gateway peer cidr list ${cidrs.join()} contains an invalid cidr!`);
  const limit = call.cloud.amount('site2site.vpn.customergateway.subnets.limit');
  if (cidrs.length > limit) throw invalid(`Too many subnets of customer gateway! The limit is ${limit}`);
  for (const [index, cidr] of cidrs.entries()) {
    const rival = cidrs.slice(index + 1).find((other) => overlap(cidr, other));
    if (rival)
      throw invalid(
        `The subnet of customer gateway ${cidr} is overlapped with another subnet ${rival} of customer gateway!`,
      );
  }
  return cidrs;
}

/** An update sends every field again, and all that it leaves out but the IKE version returns to its default. */
function fieldsAskedFor(
  call: Call,
  owner: Account,
  self?: CustomerGateway,
): Pick<CustomerGateway, 'name' | 'cidrs' | 'tunnel'> {
  const gateway = call.required('gateway');
  const ikepolicy = call.required('ikepolicy');
  const esppolicy = call.required('esppolicy');
  const cidrs = cidrsAskedFor(call);
  if (!ikepolicy.split(',').every((policy) => POLICY.test(policy) && policy.includes(';'))) {
    throw invalid(
      `The customer gateway IKE policy ${ikepolicy} is invalid!  Verify the required Diffie Hellman (DH) group is specified.`,
    );
  }
  if (!esppolicy.split(',').every((policy) => POLICY.test(policy)))
    throw invalid(`The customer gateway ESP policy ${esppolicy} is invalid!`);
  const name = call.text('name') ?? `VPN-${gateway}`;
  if (
    call.cloud.customerGateways.find((other) => other !== self && other.owner === owner && sameText(other.name, name))
  ) {
    throw invalid(`The customer gateway with name ${name} already existed!`);
  }
  const tunnel = {
    gateway,
    ikepolicy,
    esppolicy,
    ipsecpsk: call.required('ipsecpsk'),
    ikelifetime: call.integer('ikelifetime') ?? 86400,
    esplifetime: call.integer('esplifetime') ?? 3600,
    ikeversion: call.text('ikeversion') ?? self?.tunnel.ikeversion ?? 'ike',
    dpd: call.flag('dpd') ?? false,
    forceencap: call.flag('forceencap') ?? false,
    splitconnections: call.flag('splitconnections') ?? false,
  };
  return { name, cidrs, tunnel };
}

export const customerGatewayCommands: Commands = {
  createVpnCustomerGateway(call) {
    const owner = call.owner();
    const customer = call.cloud.customerGateways.add({ ...newRow(), owner, ...fieldsAskedFor(call, owner) });
    return created(call, call.cloud.customerGateways, customer, () => ({ vpncustomergateway: customerView(customer) }));
  },

  /** The new CIDRs are not checked against the VPC of a live connection. */
  updateVpnCustomerGateway(call) {
    const customer = call.ownRow(call.cloud.customerGateways);
    return inJob(call, () => {
      Object.assign(customer, fieldsAskedFor(call, customer.owner, customer));
      return { vpncustomergateway: customerView(customer) };
    });
  },

  listVpnCustomerGateways(call) {
    needLimitedPage(call);
    const customers = filtered(call, inScope(call, call.cloud.customerGateways), { keyword: ({ name }) => name });
    return listed(call, 'vpncustomergateway', customers, customerView);
  },

  deleteVpnCustomerGateway(call) {
    const { customerGateways, vpnConnections } = call.cloud;
    const customer = call.checkAccess(call.row(customerGateways));
    return inJob(call, () => {
      if (customer.removed) throw invalid(`Fail to find customer gateway with ${customer.serial} !`);
      if (vpnConnections.find((connection) => connection.customer === customer)) {
        throw invalid(
          `Unable to delete VPN customer gateway ${printed('Site2SiteCustomerGateway', customer)} because there is still related VPN connections!`,
        );
      }
      customerGateways.remove(customer);
      return SUCCESS;
    });
  },
};
