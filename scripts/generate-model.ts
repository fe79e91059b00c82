import { renameSync, writeFileSync } from 'node:fs';
import * as ec2 from '@aws-sdk/client-ec2';
import { GetCallerIdentity$ } from '@aws-sdk/client-sts';
import { NormalizedSchema } from '@smithy/core/schema';
import type { $SchemaRef, StaticOperationSchema, StaticStructureSchema } from '@smithy/types';
import type { Member, Model, Scalar } from '../src/protocol/model.ts';

type Direction = 'inputs' | 'outputs';

const OPERATION: StaticOperationSchema[0] = 9;

/** The SDK's schemas have one numeric type. These are the request members that may have a fraction. */
const FRACTIONAL =
  /^(MemoryGiBPerVCpu|TotalLocalStorageGB|NetworkBandwidthGbps)(Request)?\.|\.(WeightedCapacity|Priority|Price|Amount)$/;

const model: Model = { operations: {}, inputs: {}, outputs: {} };

const capitalize = (name: string): string => name.charAt(0).toUpperCase() + name.slice(1);

function scalarOf(schema: NormalizedSchema, path: string): Scalar {
  if (schema.isStringSchema()) return 'string';
  if (schema.isBooleanSchema()) return 'boolean';
  if (schema.isNumericSchema()) return FRACTIONAL.test(path) ? 'float' : 'integer';
  if (schema.isTimestampSchema()) return 'timestamp';
  if (schema.isBlobSchema()) return 'blob';
  throw new Error(`${path} has a type that the Query protocol code does not know`);
}

function wireNames(name: string, schema: NormalizedSchema, direction: Direction): Pick<Member, 'wire' | 'alias'> {
  const { xmlName = name, ec2QueryName } = schema.getMemberTraits();
  if (direction === 'outputs') return { wire: xmlName };
  const fromXml = capitalize(xmlName);
  return typeof ec2QueryName === 'string' && ec2QueryName !== fromXml
    ? { wire: ec2QueryName, alias: fromXml }
    : { wire: fromXml };
}

function addShape(schema: NormalizedSchema, direction: Direction): string {
  const shape = schema.getName() ?? 'Unit';
  if (shape in model[direction]) return shape;
  const members: Member[] = (model[direction][shape] = []);
  // Required members come first, and the schema ends with their count.
  const requiredCount = schema.isUnitSchema() ? 0 : ((schema.getSchema() as StaticStructureSchema)[6] ?? 0);

  for (const [name, member] of schema.structIterator()) {
    const value = member.isListSchema() ? member.getValueSchema() : member;
    members.push({
      name,
      ...wireNames(name, member, direction),
      type: value.isStructSchema() ? { shape: addShape(value, direction) } : scalarOf(value, `${shape}.${name}`),
      ...(member.isListSchema() && { item: value.getMergedTraits().xmlName ?? 'member' }),
      ...(direction === 'inputs' && members.length < requiredCount && { required: true }),
    });
  }
  return shape;
}

const isOperation = (value: unknown): value is StaticOperationSchema => Array.isArray(value) && value[0] === OPERATION;
const add = (ref: $SchemaRef, direction: Direction): string => addShape(NormalizedSchema.of(ref), direction);

for (const [, , name, , input, output] of [...Object.values<unknown>(ec2).filter(isOperation), GetCallerIdentity$]) {
  model.operations[name] = { input: add(input, 'inputs'), output: add(output, 'outputs') };
}

// Renamed into place, so that a process starting meanwhile never reads half a file.
const draft = new URL(`../src/protocol/${process.pid}.generated.json`, import.meta.url);
writeFileSync(draft, JSON.stringify(model));
renameSync(draft, new URL('model.generated.json', draft));
