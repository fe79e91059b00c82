import { execFile, spawnSync } from 'node:child_process';
import { promisify } from 'node:util';
import { expect, it, onTestFinished } from 'vitest';
import { sandboxUsers, startSandbox } from '../../src/sandbox/index.ts';

const PYTHON = '/usr/bin/python3';
const hasClient = spawnSync(PYTHON, ['-c', 'import cs']).status === 0;

const SCRIPT = `
import cs, json, sys
endpoint, key, secret, method = sys.argv[1:]
cloud = cs.CloudStack(endpoint, key, secret, method=method, poll_interval=0.02, job_timeout=20)
vm = cloud.deployVirtualMachine(
    zoneid=cloud.listZones(name='basic')['zone'][0]['id'],
    templateid=cloud.listTemplates(templatefilter='featured')['template'][0]['id'],
    serviceofferingid=cloud.listServiceOfferings(name='m1.small')['serviceoffering'][0]['id'],
    displayname='web *+ \\u00e9', fetch_result=True)['virtualmachine']
cloud.createTags(resourcetype='UserVm', resourceids=[vm['id']], tags=[{'key': 'env', 'value': 'a b'}], fetch_result=True)
try:
    cs.CloudStack(endpoint, key, 'wrong', method=method).listZones()
except cs.CloudStackApiException as refusal:
    code = refusal.error['errorcode']
print(json.dumps({'vms': cloud.listVirtualMachines(fetch_list=True), 'refusal': code}))
`;

it.skipIf(!hasClient).each(['get', 'post'])(
  "CloudStack's cs client deploys, tags and lists by %s (needs python3-cs)",
  { timeout: 60_000 },
  async (method) => {
    const sandbox = await startSandbox();
    onTestFinished(() => sandbox.close());
    const { key, secret } = sandboxUsers.tenant1;

    const args = ['-c', SCRIPT, sandbox.endpoint, key, secret, method];
    const { stdout } = await promisify(execFile)(PYTHON, args, { env: { ...process.env, no_proxy: '127.0.0.1' } });

    expect(JSON.parse(stdout)).toMatchObject({
      vms: [{ state: 'Running', displayname: 'web *+ é', tags: [{ key: 'env', value: 'a b' }] }],
      refusal: 401,
    });
  },
);
