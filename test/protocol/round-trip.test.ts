import * as ec2 from '@aws-sdk/client-ec2';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parseForm, toParameters } from '../../src/protocol/form.ts';
import { findOperation } from '../../src/protocol/model.ts';
import { readRequest } from '../../src/protocol/request.ts';
import { renderResult } from '../../src/protocol/response.ts';

const { model } = findOperation('RunInstances');
const actions = Object.keys(ec2).flatMap((name) => /^(\w+)Command$/.exec(name)?.[1] ?? []);

/** Passes a call through the real SDK, with the gateway's decoder and encoder in the network's place. */
async function throughSdk(action, input, output) {
  let received;
  async function handle({ body }) {
    const request = readRequest(toParameters(parseForm(body, 100_000)), () => true);
    received = request.input;
    return {
      response: { statusCode: 200, headers: {}, body: Buffer.concat(await renderResult(request, output, 'id')) },
    };
  }
  const client = new ec2.EC2Client({
    region: 'us-east-1',
    endpoint: 'http://127.0.0.1',
    credentials: { accessKeyId: 'key', secretAccessKey: 'secret' },
    requestHandler: { handle },
  });
  const { $metadata, ...answered } = await client.send(new ec2[`${action}Command`](input));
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
  const members = shapes[shape].filter(({ type }) => !within.includes(type.shape));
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

test('every member of every EC2 action passes both ways', async () => {
  expect(actions.length).toBeGreaterThan(700);
  const differing = [];
  // The SDK rewrites the input of CopySnapshot.
  for (const action of actions.filter((name) => name !== 'CopySnapshot')) {
    const operation = findOperation(action);
    const [input, output] = [everyMember(model.inputs, operation.input), everyMember(model.outputs, operation.output)];
    const { received, answered } = await throughSdk(action, input, output);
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
  expect((await throughSdk('DescribeInstances', {}, output)).answered).toEqual(output);
});
