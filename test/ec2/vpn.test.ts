import { mkdtemp, readdir, readFile, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { XMLParser } from 'fast-xml-parser';
import { describe, expect, it } from 'vitest';
import { supports } from '../../src/cloudstack/releases.ts';
import { expectError, filters } from '../support/expect.ts';
import { afterTest, startGateway, useGateway } from '../support/gateway.ts';
import { launch } from '../support/instances.ts';
import { makeAddress, makeGroup, makeSubnet, makeVpc, rowOf, tcp, tierAcl } from '../support/networks.ts';
import { describeTable, mainTableOf, needVpcs, STRANGER } from '../support/routing.ts';

const gateway = useGateway();
needVpcs(gateway);

const Type = 'ipsec.1';
const KEY = 'not.a.real_key_4711';
const [OFFICE, BRANCH] = ['192.168.1.0/24', '192.168.2.0/24'];

async function makeGateways({ ec2 }) {
  const { CustomerGatewayId } = (await ec2.createCustomerGateway({ Type, IpAddress: '203.0.113.9', BgpAsn: 65001 }))
    .CustomerGateway;
  afterTest(() => ec2.deleteCustomerGateway({ CustomerGatewayId }));
  const { VpnGatewayId } = (await ec2.createVpnGateway({ Type })).VpnGateway;
  afterTest(() => ec2.deleteVpnGateway({ VpnGatewayId }));
  return { CustomerGatewayId, VpnGatewayId };
}

async function connect({ ec2 }, ends, TunnelOptions) {
  const { VpnConnection } = await ec2.createVpnConnection({
    Type,
    ...ends,
    Options: { StaticRoutesOnly: true, TunnelOptions },
  });
  afterTest(() => ec2.deleteVpnConnection({ VpnConnectionId: VpnConnection.VpnConnectionId }));
  return VpnConnection;
}

async function attach(VpnGatewayId, VpcId) {
  await gateway.ec2.attachVpnGateway({ VpnGatewayId, VpcId });
  afterTest(() => gateway.ec2.detachVpnGateway({ VpnGatewayId, VpcId }));
}

const tunnels = async () => (await gateway.cloud.list('listVpnConnections')).map(({ cidrlist }) => cidrlist);

describe('site-to-site VPN', () => {
  it('has a tunnel in CloudStack while it is attached and has a route', async () => {
    const { ec2, cloud } = gateway;
    const VpcId = await makeVpc(gateway);
    const SubnetId = await makeSubnet(gateway, { VpcId, CidrBlock: '10.0.1.0/24' });
    const ends = await makeGateways(gateway);
    const { VpnGatewayId, CustomerGatewayId } = ends;
    await attach(VpnGatewayId, VpcId);
    const { VpnConnectionId, CustomerGatewayConfiguration } = await connect(gateway, ends, [{ PreSharedKey: KEY }]);
    const route = (DestinationCidrBlock) => ({ VpnConnectionId, DestinationCidrBlock });
    expect(await tunnels()).toEqual([]);

    await Promise.all([OFFICE, BRANCH].map((cidr) => ec2.createVpnConnectionRoute(route(cidr))));
    const [row] = await cloud.list('listVpnConnections');
    expect(row).toMatchObject({ ipsecpsk: KEY, gateway: '203.0.113.9' });
    expect(row.cidrlist.split(',').sort()).toEqual([OFFICE, BRANCH]);
    const tunnel = {
      ike: { pre_shared_key: KEY },
      vpn_gateway: { tunnel_outside_address: { ip_address: row.publicip } },
    };
    expect(new XMLParser().parse(CustomerGatewayConfiguration).vpn_connection.ipsec_tunnel).toMatchObject([
      tunnel,
      tunnel,
    ]);
    const Filters = filters({ 'route.destination-cidr-block': OFFICE });
    expect((await ec2.describeVpnConnections({ Filters })).VpnConnections).toMatchObject([
      { VpnConnectionId, State: 'available', VgwTelemetry: [{ OutsideIpAddress: row.publicip }] },
    ]);

    for (const cidr of ['10.0.9.0/24', '0.0.0.0/0', '192.168.1.128/25']) {
      await expectError(ec2.createVpnConnectionRoute(route(cidr)), 'UnsupportedOperation', /overlaps/);
    }
    const { AllocationId } = await makeAddress(gateway);
    if (await supports(gateway.cloud, 'sourceNatAddress')) {
      await expectError(ec2.createNatGateway({ SubnetId, AllocationId }), 'DependencyViolation', /VPN/);
    }
    await expectError(ec2.deleteCustomerGateway({ CustomerGatewayId }), 'IncorrectState');
    await expectError(ec2.deleteVpnGateway({ VpnGatewayId }), 'IncorrectState');

    await ec2.deleteVpnConnectionRoute(route(BRANCH));
    await expectError(ec2.deleteVpnConnectionRoute(route(BRANCH)), 'InvalidRoute.NotFound');
    await ec2.detachVpnGateway({ VpnGatewayId, VpcId });
    expect(await tunnels()).toEqual([]);
    await ec2.attachVpnGateway({ VpnGatewayId, VpcId });
    expect(await tunnels()).toEqual([OFFICE]);

    await ec2.deleteVpnConnection({ VpnConnectionId });
    const { id: vpcid } = await rowOf(gateway, 'listVPCs', VpcId);
    expect([
      ...(await cloud.list('listVpnGateways', { vpcid })),
      ...(await cloud.list('listVpnCustomerGateways')),
    ]).toEqual([]);
  });

  it("opens a subnet only to the connection's routes, once they are in its table", async () => {
    const { ec2 } = gateway;
    const VpcId = await makeVpc(gateway);
    const SubnetId = await makeSubnet(gateway, { VpcId, CidrBlock: '10.0.1.0/24' });
    await launch(gateway, { SubnetId, SecurityGroupIds: [await makeGroup(gateway, VpcId, [tcp(22)])] });
    const ends = await makeGateways(gateway);
    const { RouteTableId } = await mainTableOf(gateway, VpcId);
    const table = { RouteTableId, GatewayId: ends.VpnGatewayId };
    await expectError(ec2.enableVgwRoutePropagation(table), 'Gateway.NotAttached');
    await attach(ends.VpnGatewayId, VpcId);
    const { VpnConnectionId } = await connect(gateway, ends);
    await ec2.createVpnConnectionRoute({ VpnConnectionId, DestinationCidrBlock: OFFICE });
    const flows = async () => {
      const passes = await tierAcl(gateway, SubnetId);
      return [
        passes('Ingress', '192.168.1.5', 22),
        passes('Egress', '192.168.1.5', 22),
        passes('Egress', STRANGER, 22),
      ];
    };
    expect(await flows()).toEqual([false, false, false]);

    await ec2.enableVgwRoutePropagation(table);
    expect(await describeTable(gateway, RouteTableId)).toMatchObject({
      PropagatingVgws: [{ GatewayId: table.GatewayId }],
      Routes: [{}, { DestinationCidrBlock: OFFICE, GatewayId: table.GatewayId, Origin: 'EnableVgwRoutePropagation' }],
    });
    expect(await flows()).toEqual([true, true, false]);
    await ec2.disableVgwRoutePropagation(table);
    expect(await flows()).toEqual([false, false, false]);
    await ec2.createRoute({ ...table, DestinationCidrBlock: '0.0.0.0/0' });
    expect(await flows()).toEqual([true, true, false]);
  });

  it('answers a repeated request with the same connection, and refuses what one static tunnel cannot do', async () => {
    const { ec2 } = gateway;
    const ends = await makeGateways(gateway);
    const again = await ec2.createCustomerGateway({ Type, IpAddress: '203.0.113.9', BgpAsn: 65001 });
    expect(again.CustomerGateway).toMatchObject({ CustomerGatewayId: ends.CustomerGatewayId, BgpAsn: '65001' });
    await expectError(ec2.createVpnConnection({ Type, ...ends }), 'UnsupportedOperation', /StaticRoutesOnly/);
    await expectError(
      connect(gateway, ends, [{ TunnelInsideCidr: '169.254.10.0/30' }]),
      'UnsupportedOperation',
      /TunnelInsideCidr/,
    );
    await expectError(
      connect(gateway, ends, [{ PreSharedKey: KEY }, { PreSharedKey: `${KEY}2` }]),
      'UnsupportedOperation',
      /one tunnel/,
    );
    await expectError(connect(gateway, ends, [{ PreSharedKey: 'sh0rt' }]), 'InvalidParameterValue', /^(?!.*sh0rt)/);
    const first = await connect(gateway, ends);
    expect(await connect(gateway, ends)).toEqual(first);
    expect(await gateway.cloud.list('listVpnCustomerGateways')).toHaveLength(1);
  });

  it('never writes the pre-shared key to the store', async () => {
    const folder = await mkdtemp(join(tmpdir(), 'ec2test-'));
    afterTest(() => rm(folder, { recursive: true }));
    const stored = await startGateway({ config: { database: join(folder, 'store.db') } });
    afterTest(() => stored.close());
    const { VpnConnectionId } = await connect(stored, await makeGateways(stored), [{ PreSharedKey: KEY }]);
    const files = await Promise.all((await readdir(folder)).map((name) => readFile(join(folder, name), 'latin1')));
    expect([VpnConnectionId, KEY].map((text) => files.join().includes(text))).toEqual([true, false]);
  });
});
