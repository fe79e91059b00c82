import { z } from 'zod';
import { configSchema } from './schema.ts';

export interface ConfigKey {
  /** Dotted, as in `cloudstack.timeoutMs`. */
  name: string;
  variable: string;
  description: string;
  default: unknown;
}

/** The names that CloudStack's own `cs` client reads. */
const SHARED_WITH_CS = ['cloudstack.endpoint', 'cloudstack.key', 'cloudstack.secret'];

export const VARIABLE_PREFIX = 'EC2_GATEWAY_';

function variableFor(name: string): string {
  const snake = name.replace(/\.|(?=[A-Z])/g, '_').toUpperCase();
  return SHARED_WITH_CS.includes(name) ? snake : VARIABLE_PREFIX + snake;
}

function keysOf(shape: Record<string, z.ZodType>, prefix = ''): ConfigKey[] {
  return Object.entries(shape).flatMap(([key, schema]) => {
    const name = prefix + key;
    const inner = schema instanceof z.ZodPrefault ? schema.unwrap() : undefined;
    if (inner instanceof z.ZodObject) return keysOf(inner.shape, `${name}.`);
    return {
      name,
      variable: variableFor(name),
      description: schema.description ?? '',
      default: schema.parse(undefined),
    };
  });
}

export const configKeys = keysOf(configSchema.shape);
