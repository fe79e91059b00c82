import { memoized } from '../../mappings/memoized.ts';
import { isWrittenWhenEmpty } from './empty-lists.ts';
import type { Member, Shapes } from './model.ts';
import { CURRENT_VERSION, knownToOldVersions } from './versions.ts';

/** A member as one kind of answer writes it. All have the same properties, which keeps long lists quick. */
export interface Field {
  name: string;
  /** A number that no other field has. */
  serial: number;
  wire: string;
  item: string;
  /** Those of its structure, or of its items. Absent for a scalar. */
  fields: (() => Field[]) | undefined;
  /** What is written if the member is left out. */
  absent: never[] | undefined;
}

/** EC2 writes some lists though they are empty, and keeps newer members from older clients. Other services do neither. */
type Style = 'ec2' | 'old-ec2' | 'plain';

let serials = 0;

function fieldsIn(shapes: Shapes, style: Style): (shape: string) => Field[] {
  function lazily(shape: string): () => Field[] {
    let fields: Field[] | undefined;
    return () => (fields ??= fieldsOf(shape));
  }
  const toField = (shape: string, member: Member): Field => ({
    name: member.name,
    serial: ++serials,
    wire: member.wire,
    item: member.item ?? 'item',
    fields: typeof member.type === 'string' ? undefined : lazily(member.type.shape),
    absent: style !== 'plain' && isWrittenWhenEmpty(shape, member) ? [] : undefined,
  });
  const fieldsOf = memoized((shape: string) =>
    (shapes[shape] ?? [])
      .filter((member) => style !== 'old-ec2' || knownToOldVersions(shape, member))
      .map((member) => toField(shape, member)),
  );
  return fieldsOf;
}

const known = memoized((shapes: Shapes) => memoized((style: Style) => fieldsIn(shapes, style)));

/** A shape's fields, in the model's order. `ec2Version` is absent for the other services. */
export function fieldsOf(shapes: Shapes, shape: string, ec2Version: string | undefined): Field[] {
  const ec2Style = ec2Version === CURRENT_VERSION ? 'ec2' : 'old-ec2';
  return known(shapes)(ec2Version === undefined ? 'plain' : ec2Style)(shape);
}
