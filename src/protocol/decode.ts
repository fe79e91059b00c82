import { Ec2Error, invalidCombination, missingParameter } from '../../mappings/errors/ec2-error.ts';
import type { Parameters } from './form.ts';
import type { Member, Operation, Shapes } from './model.ts';
import { readScalar } from './scalars.ts';
import { excerpt } from './text.ts';

const MAX_NESTING = 16;
const LIST_INDEX = /^\d{1,6}$/;

/** They address or sign a request, and belong to no action. */
const ENVELOPE =
  /^(Action|Version|AWSAccessKeyId|Signature(Method|Version)?|Timestamp|Expires|SecurityToken|[Xx]-[Aa]mz-[\w-]+)$/;

/** Required structures that EC2 takes empty, and so with nothing on the wire. */
const MAY_BE_EMPTY = new Set(['CreateLaunchTemplateVersionRequest.LaunchTemplateData']);

/** The parameters under one dotted prefix. */
interface Branch {
  path: string;
  text?: string;
  children: Map<string, Branch>;
}

interface Grammar {
  shapes: Shapes;
  /** awsQuery writes `Names.member.1` where EC2 writes `Name.1`. */
  protocol: 'ec2Query' | 'awsQuery';
}

const unknownParameter = (name: string, hint = ''): Ec2Error =>
  new Ec2Error('UnknownParameter', `The parameter ${excerpt(name)} is not recognized${hint}`);

function growTree(operation: Operation, parameters: Parameters): Branch {
  const root: Branch = { path: '', children: new Map() };
  for (const [name, text] of parameters) {
    if (ENVELOPE.test(name) || isRetiredDefault(operation, name, text)) continue;
    const steps = name.split('.', MAX_NESTING + 1);
    if (steps.length > MAX_NESTING) throw unknownParameter(name);
    let branch = root;
    for (const step of steps) {
      const path = branch === root ? step : `${branch.path}.${step}`;
      const child = branch.children.get(step) ?? { path, children: new Map() };
      branch.children.set(step, child);
      branch = child;
    }
    branch.text = text;
  }
  return root;
}

/** The model has dropped AddressingType; `public` was its default, and old tools still send it. */
const isRetiredDefault = (operation: Operation, name: string, text: string): boolean =>
  operation.name === 'RunInstances' && name === 'AddressingType' && text === 'public';

/** Sorted, never placed by index: the numbers may start at 0 and have gaps. A lone item may come without one. */
function listItems(branch: Branch): Branch[] {
  const numbered = [...branch.children].map(([step, child]) => {
    if (!LIST_INDEX.test(step)) throw unknownParameter(child.path, `. Number the items of ${branch.path} from 1.`);
    return { index: Number(step), child };
  });
  const items = numbered.sort((a, b) => a.index - b.index).map(({ child }) => child);
  return branch.text ? [{ ...branch, children: new Map() }, ...items] : items;
}

function unwrapList(branch: Branch, wrapper: string): Branch {
  const stray = [...branch.children].find(([step]) => step !== wrapper)?.[1] ?? (branch.text ? branch : undefined);
  if (stray) throw unknownParameter(stray.path, `. Write the first item as ${branch.path}.${wrapper}.1.`);
  return branch.children.get(wrapper) ?? branch;
}

function readValue(grammar: Grammar, { type }: Member, branch: Branch): unknown {
  if (typeof type !== 'string') return readStructure(grammar, type.shape, branch);
  const [extra] = branch.children.values();
  if (extra || type === 'map') throw unknownParameter((extra ?? branch).path);
  return readScalar(type, branch.text ?? '', branch.path);
}

function readMember(grammar: Grammar, member: Member, branch: Branch): unknown {
  if (member.item === undefined) return readValue(grammar, member, branch);
  return listItems(grammar.protocol === 'awsQuery' ? unwrapList(branch, member.item) : branch)
    .map((item) => readValue(grammar, member, item))
    .filter((value) => value !== undefined);
}

const isEmpty = (value: unknown): boolean => value === '' || (Array.isArray(value) && value.length === 0);

function readStructure(grammar: Grammar, shape: string, branch: Branch): Record<string, unknown> {
  const members = grammar.shapes[shape] ?? [];
  const children = [...branch.children];
  if (branch.text) {
    // Older versions took `Description=x` where the model now has `Description.Value=x`.
    if (members.length !== 1 || members[0]?.wire !== 'Value') throw unknownParameter(branch.path);
    children.push(['Value', { ...branch, children: new Map() }]);
  }

  const structure: Record<string, unknown> = {};
  for (const [step, child] of children) {
    const member = members.find(({ wire }) => wire === step) ?? members.find(({ alias }) => alias === step);
    if (!member) throw unknownParameter(child.path);
    if (member.name in structure) throw invalidCombination(`The parameter ${child.path} is given in two spellings.`);
    const value = readMember(grammar, member, child);
    if (value !== undefined) structure[member.name] = value;
  }

  const isRoot = branch.path === '';
  const needsValue = isRoot && grammar.protocol === 'ec2Query';
  for (const { name, wire, required } of members) {
    if (
      required &&
      !MAY_BE_EMPTY.has(`${shape}.${name}`) &&
      (!(name in structure) || (needsValue && isEmpty(structure[name])))
    ) {
      throw missingParameter(isRoot ? wire : `${branch.path}.${wire}`);
    }
  }
  return structure;
}

/** Turns Query parameters into the SDK's input shape for the operation. */
export const decodeQuery = (
  operation: Operation,
  parameters: Parameters,
  protocol: Grammar['protocol'],
): Record<string, unknown> =>
  readStructure({ shapes: operation.model.inputs, protocol }, operation.input, growTree(operation, parameters));
