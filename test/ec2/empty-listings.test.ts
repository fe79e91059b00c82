import { expect, test } from 'vitest';
import { modelOf } from '../../src/protocol/model.ts';
import { ec2Service } from '../../src/services/ec2/index.ts';
import { expectError, filters } from '../support/expect.ts';
import { useGateway } from '../support/gateway.ts';

const gateway = useGateway();
const call = (action, request) => gateway.ec2[action[0].toLowerCase() + action.slice(1)](request);

test('every listing of what cannot exist has its lists, empty, or refuses the id that it needs', async () => {
  const listings = ec2Service.actions.filter(({ standIn }) => standIn === 'empty');
  expect(listings.length).toBeGreaterThan(100);
  const { inputs, outputs, operations } = modelOf('ec2');
  const samples = { integer: 5, timestamp: new Date(), string: 'x-1' };
  const requiredOf = (shape) =>
    Object.fromEntries(
      inputs[shape]
        .filter(({ required }) => required)
        .map(({ name, type, item }) => [name, item ? ['x-1'] : (samples[type] ?? requiredOf(type.shape))]),
    );
  for (const { name } of listings.filter((each) => each.name !== 'DescribeScheduledInstanceAvailability')) {
    const request = requiredOf(operations[name].input);
    const { $metadata, ...answer } = await call(name, request).catch((error) => ({ code: error.name }));
    const lists = outputs[operations[name].output]
      .filter((list) => list.item && list.name !== 'Tags')
      .map((list) => [list.name, []]);
    if (answer.code && Object.keys(request).length > 0) expect(answer.code, name).toMatch(/\.NotFound$/);
    else expect(answer, name).toEqual(Object.fromEntries(lists));
  }
});

test('filters and paging change nothing', async () => {
  const request = { Filters: filters({ 'tag:jenkins_server_url': 'http://ci' }), MaxResults: 5 };
  expect((await gateway.ec2.describeSpotInstanceRequests(request)).SpotInstanceRequests).toEqual([]);
  expect((await gateway.ec2.describeVpcClassicLink({ VpcIds: ['vpc-1'] })).Vpcs).toEqual([]);
});

test.each([
  ['DescribeSpotInstanceRequests', { SpotInstanceRequestIds: ['sir-1'] }, 'InvalidSpotInstanceRequestID.NotFound'],
  ['DescribeVpcEndpoints', { VpcEndpointIds: ['vpce-1'] }, 'InvalidVpcEndpointId.NotFound'],
  ['DescribeTransitGateways', { TransitGatewayIds: ['tgw-1'] }, 'InvalidTransitGatewayID.NotFound'],
  ['DescribeClientVpnRoutes', { ClientVpnEndpointId: 'cvpn-endpoint-1' }, 'InvalidClientVpnEndpointId.NotFound'],
])('%s finds no id', async (action, request, code) => {
  await expectError(call(action, request), code, /-1' does not exist/);
});

test('making such a thing is refused, with the way out', async () => {
  await expectError(gateway.ec2.requestSpotInstances({}), 'UnsupportedOperation', /on-demand/);
});
