import { expect, it } from 'vitest';
import { afterTest, startGateway, useGateway } from '../support/gateway.ts';
import { terminate, untilState, vmOf } from '../support/instances.ts';
import { DEBIAN_PYTHON, example, SLOW, workplace, works } from './tools.ts';

const survey = useGateway();

const ZONE_KINDS = [
  { kind: 'a Basic zone', networktype: 'Basic', hasGroups: true },
  { kind: 'an Advanced zone with groups', networktype: 'Advanced', hasGroups: true },
  { kind: 'a plain Advanced zone', networktype: 'Advanced', hasGroups: false },
];

it.for(ZONE_KINDS)("CloudStack's boto example launches in $kind", SLOW, async ({ networktype, hasGroups }, test) => {
  test.skip(!works(DEBIAN_PYTHON, '-c', 'import boto'), 'boto 2 is not installed');
  const zone = (await survey.cloud.list('listZones')).find(
    (each) => each.networktype === networktype && each.securitygroupsenabled === hasGroups,
  );
  test.skip(!zone, 'the cloud has no such zone');
  // The example names the port, so nothing else may be listening on it.
  const gateway = await startGateway({ config: { port: 7080, zones: { default: zone.name } } });
  afterTest(() => gateway.close());
  const { run } = await workplace(gateway, test);

  const id = (await run(DEBIAN_PYTHON, example('boto2/awsapi.py'))).trim();
  afterTest(() => terminate(gateway, id));

  expect(await untilState(gateway, id, 'running')).toMatchObject({
    InstanceType: 'm1.small',
    SecurityGroups: [{ GroupName: 'default' }],
  });
  const vm = await vmOf(gateway, id);
  expect(vm).toMatchObject({ state: 'Running', zonename: zone.name });
  expect(vm.securitygroup.map(({ name }) => name)).toEqual(hasGroups ? ['default'] : []);
});
