import { createHmac } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';

const MAX_POLLS = 2000;

const encode = (value) => new URLSearchParams({ '': value }).toString().slice(1).replaceAll('+', '%20');

/** The smallest CloudStack client that will do, so that these tests do not depend on the gateway's. */
export function clientOf(endpoint, { key, secret }) {
  async function send(command, params = {}, method = 'POST') {
    const all = { ...params, command, response: 'json', ...(key && { apiKey: key }) };
    const signed = Object.keys(all)
      .sort()
      .map((name) => `${name}=${encode(all[name])}`)
      .join('&');
    const signature = createHmac('sha1', secret).update(signed.toLowerCase()).digest('base64');
    const form = new URLSearchParams({ ...all, signature });
    const response = await (method === 'GET' ? fetch(`${endpoint}?${form}`) : fetch(endpoint, { method, body: form }));
    const text = await response.text();
    try {
      const json = JSON.parse(text);
      return { status: response.status, text, json, body: Object.values(json)[0] };
    } catch {
      return { status: response.status, text };
    }
  }

  /** The last answer to queryAsyncJobResult: a finished job, or whatever ended the polling. */
  async function awaitJob(jobid) {
    for (let poll = 0; poll < MAX_POLLS; poll++) {
      const answer = await send('queryAsyncJobResult', { jobid });
      if (answer.body?.jobstatus !== 0) return answer;
      await sleep(2);
    }
    throw new Error(`Job ${jobid} did not end`);
  }

  /** A command's result or error, from its job if it has one. */
  async function run(command, params) {
    const { body } = await send(command, params);
    return body.jobid ? (await awaitJob(body.jobid)).body.jobresult : body;
  }

  return { send, awaitJob, run };
}
