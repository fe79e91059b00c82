// The least that Express and undici can do for one instance: the gateway's two calls, passed on as JSON.
import express from 'express';
import { VM_DETAILS } from '../mappings/instances.ts';
import { sandboxUsers } from '../src/sandbox/index.ts';
import { cloudStackCall } from './requests.ts';

const [backEnd = '', port] = process.argv.slice(2);

express()
  .use(express.urlencoded())
  .post('/', async (request, response) => {
    const id = (request.body as Record<string, string>)['InstanceId.1'];
    response.json(
      await Promise.all([
        cloudStackCall(backEnd, sandboxUsers.tenant1, 'listVirtualMachines', { ids: id, details: VM_DETAILS }),
        cloudStackCall(backEnd, sandboxUsers.tenant1, 'listVolumes', { virtualmachineid: id }),
      ]),
    );
  })
  .listen(Number(port), '127.0.0.1');
