// A back end that costs almost nothing: it asks the sandbox each question once, and then repeats the answer.
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { FORM } from './requests.ts';

const [sandbox = '', port] = process.argv.slice(2);
const answers = new Map<string, Promise<Buffer>>();

async function ask(body: string): Promise<Buffer> {
  return Buffer.from(await (await fetch(sandbox, { method: 'POST', headers: FORM, body })).arrayBuffer());
}

createServer((request, response) => {
  void text(request).then(async (body) => {
    const question = body.replace(/&(expires|signature)=[^&]*/g, '');
    const answer = answers.get(question) ?? ask(body);
    answers.set(question, answer);
    response.setHeader('content-type', 'application/json').end(await answer);
  });
}).listen(Number(port), '127.0.0.1');
