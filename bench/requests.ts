import aws4 from 'aws4';
import { request } from 'undici';
import type { Params } from '../src/cloudstack/commands/params.ts';
import { signedBody, type Keys } from '../src/cloudstack/params.ts';
import { parseReply, type Reply } from '../src/cloudstack/reply.ts';

export const FORM = { 'content-type': 'application/x-www-form-urlencoded' };

/** Signs an EC2 request once, and gives a function that sends it. No SDK parses the answer, which would be timed too. */
export function ec2Request(url: string, { key, secret }: Keys, params: Record<string, string>): () => Promise<string> {
  const body = new URLSearchParams({ Version: '2016-11-15', ...params }).toString();
  const unsigned = { host: new URL(url).host, method: 'POST', path: '/', service: 'ec2', region: 'us-east-1', body };
  const { headers } = aws4.sign({ ...unsigned, headers: FORM }, { accessKeyId: key, secretAccessKey: secret });
  return async () => {
    const response = await request(url, { method: 'POST', headers: headers as Record<string, string>, body });
    const text = await response.body.text();
    if (response.statusCode !== 200) throw new Error(`${params.Action ?? ''} failed: ${text}`);
    return text;
  };
}

export async function cloudStackCall(
  endpoint: string,
  keys: Keys,
  command: string,
  params: Params = {},
): Promise<Reply> {
  const response = await request(endpoint, { method: 'POST', headers: FORM, body: signedBody(command, params, keys) });
  return parseReply(command, response.statusCode, Buffer.from(await response.body.arrayBuffer()));
}

export const fieldIn = (xml: string, name: string): string => new RegExp(`<${name}>([^<]+)`).exec(xml)?.[1] ?? '';

export const instanceIdsIn = (xml: string): string[] => [...new Set(xml.match(/(?<=<instanceId>)[^<]+/g))];

/** A figure means nothing unless the answer is whole. */
export function expectInstances(xml: string, count: number): void {
  const found = instanceIdsIn(xml).length;
  if (found !== count) throw new Error(`expected ${count} instances, and got ${found}`);
}
