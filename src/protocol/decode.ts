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

/** The parameters under one dotted prefix. */
interface Branch {
  path: string;
  text?: string;
  children: Map<string, Branch>;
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

function readValue(shapes: Shapes, { type }: Member, branch: Branch): unknown {
  if (typeof type !== 'string') return readStructure(shapes, type.shape, branch);
  const [extra] = branch.children.values();
  if (extra) throw unknownParameter(extra.path);
  return readScalar(type, branch.text ?? '', branch.path);
}

function readMember(shapes: Shapes, member: Member, branch: Branch): unknown {
  if (member.item === undefined) return readValue(shapes, member, branch);
  return listItems(branch)
    .map((item) => readValue(shapes, member, item))
    .filter((value) => value !== undefined);
}

const isEmpty = (value: unknown): boolean => value === '' || (Array.isArray(value) && value.length === 0);

function readStructure(shapes: Shapes, shape: string, branch: Branch): Record<string, unknown> {
  const members = shapes[shape] ?? [];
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
    const value = readMember(shapes, member, child);
    if (value !== undefined) structure[member.name] = value;
  }

  const isRoot = branch.path === '';
  for (const { name, wire, required } of members) {
    if (required && (!(name in structure) || (isRoot && isEmpty(structure[name])))) {
      throw missingParameter(isRoot ? wire : `${branch.path}.${wire}`);
    }
  }
  return structure;
}

/** Turns Query parameters into the SDK's input shape for the operation. */
export const decodeInput = (operation: Operation, parameters: Parameters): Record<string, unknown> =>
  readStructure(operation.model.inputs, operation.input, growTree(operation, parameters));
