import { invalid } from '../api/errors.ts';
import type { DiskOffering, ServiceOffering, Sizing } from '../model/catalog.ts';
import { GIB } from '../model/rows.ts';
import type { Cloud } from '../state/cloud.ts';

const DIMENSIONS = ['cpuNumber', 'cpuSpeed', 'memory'] as const;
const LABELS = { cpuNumber: 'CPU cores', cpuSpeed: 'CPU speed', memory: 'memory' };
const MINIMUMS = { cpuNumber: 1, cpuSpeed: 1, memory: 32 };
const MAX_INT = 2 ** 31 - 1;

export const isCustom = ({ sizing }: ServiceOffering): boolean => DIMENSIONS.some((name) => !sizing[name]);

export const withoutSizing = (details: Record<string, string>): Record<string, string> =>
  Object.fromEntries(Object.entries(details).filter(([name]) => !(name in LABELS)));

/** `details` must hold exactly the dimensions that the offering leaves open. */
export function sizingOf(offering: ServiceOffering, details: Record<string, string>): Sizing {
  if (!isCustom(offering) && DIMENSIONS.some((name) => name in details)) {
    throw invalid('cpuNumber or cpuSpeed or memory should not be specified for static service offering');
  }
  if (isCustom(offering) && Object.keys(details).length === 0) {
    throw invalid('Need to specify custom parameter values cpu, cpu speed and memory when using custom offering');
  }
  const choose = (name: keyof Sizing): number => {
    const fixed = offering.sizing[name];
    if (fixed && name in details) {
      throw invalid(
        `The ${LABELS[name]} of this offering id:${offering.id} is not customizable. This is predefined as ${fixed}${name === 'cpuSpeed' ? ' MHz' : ''}.`,
      );
    }
    const value = fixed ?? Number(details[name]);
    const [min, max] = offering.bounds?.[name] ?? [MINIMUMS[name], MAX_INT];
    if (Number.isInteger(value) && value >= min && value <= max) return value;
    throw invalid(`Invalid ${LABELS[name]} value, specify a value between ${min} and ${max}`);
  };
  return { cpuNumber: choose('cpuNumber'), cpuSpeed: choose('cpuSpeed'), memory: choose('memory') };
}

/** The size in bytes of a new disk. A custom offering needs `gib`, and a fixed one refuses it. */
export function diskSizeOf(cloud: Cloud, offering: DiskOffering, gib?: number): number {
  if (gib !== undefined && !(gib > 0)) throw invalid('Disk size must be larger than 0');
  if (offering.gib !== undefined) {
    if (gib !== undefined) throw invalid('This disk offering does not allow custom size');
    return offering.gib * GIB;
  }
  if (gib === undefined) throw invalid('This disk offering requires a custom size specified');
  const min = cloud.amount('custom.diskoffering.size.min');
  const max = cloud.amount('custom.diskoffering.size.max');
  if (gib < min || gib > max) throw invalid(`Volume size: ${gib} GB is out of allowed range. Min: ${min}. Max: ${max}`);
  return gib * GIB;
}
