import { renameSync, writeFileSync } from 'node:fs';
import * as autoscaling from '@aws-sdk/client-auto-scaling';
import * as ec2 from '@aws-sdk/client-ec2';
import * as iam from '@aws-sdk/client-iam';
import * as ssm from '@aws-sdk/client-ssm';
import * as sts from '@aws-sdk/client-sts';
import { NormalizedSchema, translateTraits } from '@smithy/core/schema';
import type { $SchemaRef, StaticErrorSchema, StaticOperationSchema, StaticStructureSchema } from '@smithy/types';
import type { Member, Model, Scalar } from '../src/protocol/model.ts';
import type { ServiceName } from '../src/protocol/shapes.ts';
import { filtersOf } from './documented-filters.ts';

type Direction = 'inputs' | 'outputs';

interface ErrorTraits {
  awsQueryError?: [code: string, status: number];
  httpError?: number;
  error?: string;
}

const OPERATION: StaticOperationSchema[0] = 9;
const ERROR: StaticErrorSchema[0] = -3;

/** The SDK's schemas have one numeric type. These are the request members that may have a fraction. */
const FRACTIONAL = [
  /^(MemoryGiBPerVCpu|TotalLocalStorageGB|NetworkBandwidthGbps)(Request)?\./,
  /\.(WeightedCapacity|Priority|Price|Amount)$/,
  /\.(TargetValue|MetricValue|BreachThreshold|MetricInterval(Lower|Upper)Bound)$/,
];

const capitalize = (name: string): string => name.charAt(0).toUpperCase() + name.slice(1);

function scalarOf(schema: NormalizedSchema, path: string): Scalar {
  if (schema.isStringSchema()) return 'string';
  if (schema.isBooleanSchema()) return 'boolean';
  if (schema.isNumericSchema()) return FRACTIONAL.some((pattern) => pattern.test(path)) ? 'float' : 'integer';
  if (schema.isTimestampSchema()) return 'timestamp';
  if (schema.isBlobSchema()) return 'blob';
  if (schema.isMapSchema()) return 'map';
  throw new Error(`${path} has a type that the protocol code does not know`);
}

function wireNames(name: string, schema: NormalizedSchema, isEc2Input: boolean): Pick<Member, 'wire' | 'alias'> {
  const { xmlName = name, ec2QueryName } = schema.getMemberTraits();
  if (!isEc2Input) return { wire: xmlName };
  const fromXml = capitalize(xmlName);
  return typeof ec2QueryName === 'string' && ec2QueryName !== fromXml
    ? { wire: ec2QueryName, alias: fromXml }
    : { wire: fromXml };
}

function addShape(model: Model, schema: NormalizedSchema, direction: Direction, isEc2: boolean): string {
  const shape = schema.getName() ?? 'Unit';
  if (shape in model[direction]) return shape;
  const members: Member[] = (model[direction][shape] = []);
  // Required members come first, and the schema ends with their count.
  const requiredCount = schema.isUnitSchema() ? 0 : ((schema.getSchema() as StaticStructureSchema)[6] ?? 0);

  for (const [name, member] of schema.structIterator()) {
    const value = member.isListSchema() ? member.getValueSchema() : member;
    members.push({
      name,
      ...wireNames(name, member, isEc2 && direction === 'inputs'),
      type: value.isStructSchema()
        ? { shape: addShape(model, value, direction, isEc2) }
        : scalarOf(value, `${shape}.${name}`),
      ...(member.isListSchema() && { item: value.getMergedTraits().xmlName ?? 'member' }),
      ...(direction === 'inputs' && members.length < requiredCount && { required: true }),
    });
  }
  return shape;
}

const isOperation = (value: unknown): value is StaticOperationSchema => Array.isArray(value) && value[0] === OPERATION;
const isError = (value: unknown): value is StaticErrorSchema => Array.isArray(value) && value[0] === ERROR;

function statusOf([, , name, traits]: StaticErrorSchema, isQuery: boolean): [code: string, status: number] {
  const { awsQueryError, httpError, error } = translateTraits(traits) as ErrorTraits;
  if (isQuery && awsQueryError) return awsQueryError;
  return [name, httpError ?? (error === 'server' ? 500 : 400)];
}

function modelFrom(service: ServiceName, sdk: object): Model {
  const schemas = Object.values(sdk);
  const statuses = schemas.filter(isError).map((error) => statusOf(error, service !== 'ssm'));
  const errors = Object.fromEntries(statuses.filter(([, status]) => status !== 400));
  const model: Model = { operations: {}, inputs: {}, outputs: {}, errors };
  const add = (ref: $SchemaRef, direction: Direction): string =>
    addShape(model, NormalizedSchema.of(ref), direction, service === 'ec2');
  for (const [, , name, , input, output] of schemas.filter(isOperation)) {
    model.operations[name] = { input: add(input, 'inputs'), output: add(output, 'outputs') };
  }
  return service === 'ec2' ? { ...model, filters: filtersOf(model) } : model;
}

const sdks: Record<ServiceName, object> = { sts, iam, ssm, autoscaling, ec2 };

for (const [service, sdk] of Object.entries(sdks)) {
  // Renamed into place, so that a process starting meanwhile never reads half a file.
  const draft = new URL(`../src/protocol/${process.pid}.generated.json`, import.meta.url);
  writeFileSync(draft, JSON.stringify(modelFrom(service as ServiceName, sdk)));
  renameSync(draft, new URL(`${service}.generated.json`, draft));
}
