import { once } from 'node:events';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { expect, onTestFinished, test } from 'vitest';
import { createCloudStack } from '../../src/cloudstack/client.ts';
import { sandboxUsers, startSandbox } from '../../src/sandbox/index.ts';
import { eventually } from '../support/expect.ts';
import { startGateway } from '../support/gateway.ts';
import { launch, terminate } from '../support/instances.ts';
import { disksOf, untilAttachments, untilImageReady } from '../support/storage.ts';

const STORAGE_WRITE = /^(create|attach|detach|resize|update|delete)(Volume|Snapshot|Template)$/;

/** Passes everything on to a sandbox, and drops the reply to every storage write. */
async function startLossyCloud() {
  const sandbox = await startSandbox({});
  const lost = new Set();
  const seen = new Set();
  const proxy = createServer(async (request, response) => {
    const body = await text(request);
    const headers = { 'content-type': request.headers['content-type'] };
    const reply = await fetch(sandbox.endpoint, { method: 'POST', headers, body });
    const answer = await reply.text();
    const params = new URLSearchParams(body);
    const command = params.get('command');
    const write = [command, params.get('id'), params.get('name'), params.get('displaytext')].join();
    if (!STORAGE_WRITE.test(command) || seen.has(write)) return response.writeHead(reply.status).end(answer);
    seen.add(write);
    lost.add(command);
    return response.destroy();
  });
  await once(proxy.listen(0, '127.0.0.1'), 'listening');
  const direct = createCloudStack({ endpoint: sandbox.endpoint, timeoutMs: 10_000, maxInFlight: 4 });
  onTestFinished(async () => {
    proxy.close().closeAllConnections();
    await direct.close();
    await sandbox.close();
  });
  return {
    endpoint: `http://127.0.0.1:${proxy.address().port}/client/api`,
    cloud: direct.as(sandboxUsers.tenant1),
    lost,
  };
}

test('with the reply to each storage write lost once, nothing is made twice or left behind', async () => {
  const { endpoint, cloud, lost } = await startLossyCloud();
  const gateway = await startGateway({ sandbox: {}, config: { cloudstack: { endpoint, ...sandboxUsers.admin } } });
  onTestFinished(() => gateway.close());
  const { ec2 } = gateway;
  const counts = async () => ({
    volumes: (await cloud.list('listVolumes')).length,
    snapshots: (await cloud.list('listSnapshots')).length,
    templates: (await cloud.list('listTemplates', { templatefilter: 'self' })).length,
  });

  const instance = await launch(gateway, { BlockDeviceMappings: [{ DeviceName: '/dev/sdf', Ebs: { VolumeSize: 1 } }] });
  const { InstanceId } = instance;
  const { VolumeId } = (await disksOf(gateway, instance))['/dev/sdf'];
  await ec2.modifyVolume({ VolumeId, Size: 2 });
  const { ImageId } = await ec2.createImage({ InstanceId, Name: 'first', NoReboot: true });
  await untilImageReady(gateway, ImageId);
  const copy = await ec2.copyImage({ SourceImageId: ImageId, SourceRegion: 'us-east-1', Name: 'second' });
  await untilImageReady(gateway, copy.ImageId);
  expect(await counts()).toEqual({ volumes: 2, snapshots: 4, templates: 2 });

  await ec2.detachVolume({ VolumeId });
  expect((await untilAttachments(gateway, VolumeId, [])).Size).toBe(2);
  await terminate(gateway, InstanceId);
  // These wait for CloudStack, so their callers are told to try again. The work goes on all the same.
  const { Snapshots } = await ec2.describeSnapshots({});
  await Promise.allSettled([
    ec2.deleteVolume({ VolumeId }),
    ec2.deregisterImage({ ImageId }),
    ec2.deregisterImage(copy),
  ]);
  await Promise.allSettled(Snapshots.map(({ SnapshotId }) => ec2.deleteSnapshot({ SnapshotId })));
  await eventually(async () => expect(await counts()).toEqual({ volumes: 0, snapshots: 0, templates: 0 }));
  expect(lost.size).toBe(10);
});
