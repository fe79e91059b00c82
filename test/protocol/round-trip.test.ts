import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parseForm, toParameters } from '../../src/protocol/form.ts';
import { modelOf } from '../../src/protocol/model.ts';
import { readCall, readInput } from '../../src/protocol/request.ts';
import { renderResult } from '../../src/protocol/response.ts';
import { ec2Service } from '../../src/services/ec2/index.ts';
import { services } from '../../src/services/index.ts';
import { clientOf } from '../support/gateway.ts';

/** Passes a call through the real SDK, with the gateway's decoder and encoder in the network's place. */
async function throughSdk(action, input, output, api = ec2Service) {
  let received;
  const client = clientOf(api.name, 'http://127.0.0.1', { key: 'key', secret: 'secret' });
  client.config.requestHandler.handle = async ({ body: sent, headers }) => {
    const body = typeof sent === 'string' ? Buffer.from(sent) : Buffer.copyBytesFrom(sent);
    const parameters = toParameters(api.protocol === 'awsJson' ? [] : parseForm(body, 100_000));
    const message = { parameters, target: headers['x-amz-target'], body };
    const call = readCall(api, message);
    received = readInput(call, message, 100_000);
    const reply = await renderResult(call, output, 'id');
    return { response: { statusCode: 200, headers: {}, body: Buffer.concat(reply.body) } };
  };
  const { $metadata, ...answered } = await client[action[0].toLowerCase() + action.slice(1)](input);
  return { received, answered };
}

const SAMPLES = {
  string: 'a <&> é',
  boolean: false,
  integer: -7,
  float: 1.5,
  timestamp: new Date('2026-01-31T12:00:00.123Z'),
  blob: Buffer.from([0, 255, 7]),
};

function everyMember(shapes, shape, within = []) {
  const members = shapes[shape].filter(({ type }) => type !== 'map' && !within.includes(type.shape));
  const valueOf = (type) => SAMPLES[type] ?? everyMember(shapes, type.shape, [...within, shape]);
  return Object.fromEntries(members.map(({ name, type, item }) => [name, item ? [valueOf(type)] : valueOf(type)]));
}

const comparable = (value) =>
  JSON.stringify(value, function (key, json) {
    if (this[key] instanceof Uint8Array) return [...this[key]];
    return json?.constructor === Object
      ? Object.fromEntries(Object.entries(json).sort(([a], [b]) => (a < b ? -1 : 1)))
      : json;
  });

test.each(services)('every member of every action of $title passes both ways', async (api) => {
  const model = modelOf(api.name);
  // The SDK rewrites the input of CopySnapshot, and no action that the gateway offers needs a map.
  const needsMap = (shape, within = []) =>
    !within.includes(shape) &&
    model.inputs[shape].some(({ type, required }) =>
      type.shape ? needsMap(type.shape, [...within, shape]) : type === 'map' && required,
    );
  const operations = Object.entries(model.operations).filter(
    ([name, { input }]) => name !== 'CopySnapshot' && !needsMap(input),
  );
  expect(operations.length).toBeGreaterThan(api === ec2Service ? 700 : 10);
  const differing = [];
  for (const [action, shapes] of operations) {
    const [input, output] = [everyMember(model.inputs, shapes.input), everyMember(model.outputs, shapes.output)];
    const { received, answered } = await throughSdk(action, input, output, api);
    if (comparable([received, answered]) !== comparable([input, output])) differing.push(action);
  }
  expect(differing).toEqual([]);
});

test("users' text stays text, in lists of any length", () => {
  const hostile = fc.constantFrom(
    '<',
    '>',
    '&',
    '&amp;',
    ']]>',
    '<!--',
    '</value>',
    '"',
    "'",
    '\r',
    '\r\n',
    '\t',
    '007',
  );
  const text = fc
    .string({ unit: fc.oneof(hostile, fc.string({ unit: 'grapheme', maxLength: 1 })) })
    .map((middle) => `[${middle}]`);
  const tags = fc.array(fc.record({ Key: text, Value: text }), { minLength: 1, maxLength: 50, size: 'max' });
  return fc.assert(
    fc.asyncProperty(tags, async (Tags) => {
      expect((await throughSdk('CreateTags', { Resources: ['i'], Tags }, {})).received.Tags).toEqual(Tags);
      expect((await throughSdk('DescribeTags', {}, { Tags })).answered.Tags).toEqual(Tags);
    }),
    { seed: 4, numRuns: 60 },
  );
});

test('long lists inside long lists keep their order', async () => {
  const many = (count, make) => Array.from({ length: count }, (_, index) => make(String(index)));
  const Reservations = many(40, (ReservationId) => ({
    ReservationId,
    Instances: many(20, (InstanceId) => ({ InstanceId, Tags: many(Number(InstanceId), (Key) => ({ Key })) })),
  }));
  const output = { Reservations, NextToken: 'next' };
  expect((await throughSdk('DescribeInstances', {}, output)).answered).toMatchObject(output);
});
