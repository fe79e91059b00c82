import type { ServiceOffering } from '../src/cloudstack/commands/catalog.ts';
import type { VirtualMachine } from '../src/cloudstack/commands/compute.ts';
import type { Params } from '../src/cloudstack/commands/params.ts';
import { computeDifferences } from './differences/compute.ts';
import type { Weaker } from './differences/difference.ts';
import { AWS_TYPE_NAMES, hasLocalDisks, isAwsType, sizeOfType, spelledType, type Size } from './instance-sizes.ts';

/** What instance types are made from: the cloud's service offerings, and the operator's table of types. */
export interface TypeCatalog {
  offerings: readonly ServiceOffering[];
  table: Record<string, string>;
  /** Whether a small type that no offering is large enough for gets the largest. */
  allowsSmaller?: boolean;
}

/** An instance type as this cloud provides it. */
export interface OfferedType extends Size {
  name: string;
  offering: ServiceOffering;
  /** It has less than the type's size on AWS, because the cloud has nothing larger. */
  isSmaller?: boolean;
}

/** The type that a VM was given. It holds for as long as the VM has that offering and size. */
export interface ChosenType extends Size {
  name: string;
  offeringId: string;
  isSmaller?: boolean;
}

const FALLBACK_MHZ = 1000;

/** The types that tutorials and modules name by default are no larger than this. A stock cloud offers less. */
const SMALL_TYPE: Size = { vcpus: 2, memory: 8192 };

const fitsIn = (size: Size, room: Size): boolean => size.vcpus <= room.vcpus && size.memory <= room.memory;

const isCalled = (offering: ServiceOffering, name: string): boolean => offering.id === name || offering.name === name;

/** A type never lands by chance on an offering that wipes its disk, expires, or bills for a GPU. */
const isPlain = ({ isvolatile, leaseduration = 0, gpucardid, serviceofferingdetails }: ServiceOffering): boolean =>
  !isvolatile && leaseduration <= 0 && gpucardid === undefined && serviceofferingdetails?.pciDevice === undefined;

/** The size of a VM on an offering: the offering's own, or the nearest above `wanted` that its bounds allow. */
function sizeOn(offering: ServiceOffering, wanted: Size | undefined): Size | undefined {
  const choose = (dimension: 'cpunumber' | 'memory', asked: number | undefined): number | undefined => {
    const bound = (end: 'min' | 'max'): string | undefined => offering.serviceofferingdetails?.[`${end}${dimension}`];
    if (asked === undefined || asked > Number(bound('max') ?? Infinity)) return undefined;
    return Math.max(asked, Number(bound('min') ?? 0));
  };
  const vcpus = offering.cpunumber ?? choose('cpunumber', wanted?.vcpus);
  const memory = offering.memory ?? choose('memory', wanted?.memory);
  return vcpus === undefined || memory === undefined ? undefined : { vcpus, memory };
}

const hasFixedRoot = ({ offering }: OfferedType): number => (offering.rootdisksize ? 1 : 0);
const isCustom = ({ offering }: OfferedType): number => (offering.memory === undefined ? 1 : 0);

const bestFirst = (a: OfferedType, b: OfferedType): number =>
  a.memory - b.memory ||
  a.vcpus - b.vcpus ||
  hasFixedRoot(a) - hasFixedRoot(b) ||
  isCustom(a) - isCustom(b) ||
  a.offering.id.localeCompare(b.offering.id);

/** The operator's table; else an offering of that name; else the smallest way to give the type's vCPUs and memory. */
export function offeredType(
  { offerings, table, allowsSmaller }: TypeCatalog,
  name: string,
  zoneUuid?: string,
): OfferedType | undefined {
  const wanted = sizeOfType(name);
  const sized = (offering: ServiceOffering): OfferedType[] => {
    const size = sizeOn(offering, wanted);
    return size ? [{ name, offering, ...size }] : [];
  };
  const inZone = offerings.filter(({ zoneid }) => !zoneUuid || !zoneid || zoneid.includes(zoneUuid));
  const assigned = Object.hasOwn(table, name) ? table[name] : undefined;
  const [named] = inZone.filter((offering) => isCalled(offering, assigned ?? name)).flatMap(sized);
  if (named || assigned !== undefined || !wanted) return named;
  const candidates = inZone.filter(isPlain).flatMap(sized).sort(bestFirst);
  const fitting = candidates.find((candidate) => fitsIn(wanted, candidate));
  if (fitting || !allowsSmaller || !isAwsType(name) || !fitsIn(wanted, SMALL_TYPE)) return fitting;
  const nearest = candidates.find(({ memory }) => memory >= wanted.memory) ?? candidates.at(-1);
  return nearest && { ...nearest, isSmaller: true };
}

export function offeredTypes(catalog: TypeCatalog, zoneUuid?: string): OfferedType[] {
  const names = new Set([
    ...Object.keys(catalog.table),
    ...catalog.offerings.map(({ name }) => name),
    ...AWS_TYPE_NAMES,
  ]);
  return [...names].flatMap((name) => offeredType(catalog, name, zoneUuid) ?? []);
}

/** The size behind a type's name, even if the cloud no longer offers it: instances may still have it. */
export const knownSize = (catalog: TypeCatalog, name: string): Size | undefined =>
  offeredType(catalog, name) ?? sizeOfType(name);

/** The parameters that give a VM this type. A custom offering takes exactly the dimensions that it leaves open. */
export function sizingParams({ offerings }: TypeCatalog, { offering, vcpus, memory }: OfferedType): Params {
  // Hosts are hidden from users, but a speed that the operator offers is one that they have.
  const fastest = Math.max(0, ...offerings.map(({ cpuspeed = 0 }) => cpuspeed)) || FALLBACK_MHZ;
  const open = {
    cpuNumber: offering.cpunumber === undefined ? vcpus : undefined,
    cpuSpeed: offering.cpuspeed === undefined ? fastest : undefined,
    memory: offering.memory === undefined ? memory : undefined,
  };
  return { serviceofferingid: offering.id, details: [open] };
}

export const toChosenType = ({ name, offering, vcpus, memory, isSmaller }: OfferedType): ChosenType => ({
  name,
  isSmaller,
  offeringId: offering.id,
  vcpus,
  memory,
});

/** The ways in which an instance of this type is weaker than on AWS. */
export const typeDifferences = ({ name, isSmaller }: ChosenType): Weaker[] => [
  ...(isSmaller ? [computeDifferences.smallerType] : []),
  ...(hasLocalDisks(name) ? [computeDifferences.instanceStore] : []),
];

export const hasType = (vm: VirtualMachine, { offeringId, vcpus, memory }: ChosenType): boolean =>
  vm.serviceofferingid === offeringId && vm.cpunumber === vcpus && vm.memory === memory;

/** The type of any VM, and always one that `knownSize` answers for. */
export function typeOfVm(catalog: TypeCatalog, vm: VirtualMachine, chosen: readonly ChosenType[] = []): string {
  const offering = catalog.offerings.find(({ id }) => id === vm.serviceofferingid);
  const given = chosen.find((type) => hasType(vm, type))?.name;
  if (given !== undefined && (sizeOfType(given) ?? knownSize(catalog, given))) return given;
  const leadsHere = (name: string): boolean => {
    const type = offeredType(catalog, name, vm.zoneid);
    return type !== undefined && hasType(vm, toChosenType(type));
  };
  const assigned = Object.entries(catalog.table).filter(([, target]) => offering && isCalled(offering, target));
  const names = [...assigned.map(([name]) => name), ...(offering ? [offering.name] : [])];
  return names.find(leadsHere) ?? spelledType({ vcpus: vm.cpunumber, memory: vm.memory });
}
