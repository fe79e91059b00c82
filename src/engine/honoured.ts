import { unsupported } from '../../mappings/errors/ec2-error.ts';

interface Rules {
  accepts?: readonly string[];
  only?: Record<string, readonly unknown[] | undefined>;
}

function check(value: unknown, path: string, rules: Rules): void {
  if (value === undefined || value === '' || rules.accepts?.includes(path)) return;
  if (Array.isArray(value)) {
    for (const item of value) check(item, path, rules);
    return;
  }
  if (typeof value === 'object' && value !== null && !(value instanceof Date || value instanceof Uint8Array)) {
    for (const [name, member] of Object.entries(value)) check(member, path ? `${path}.${name}` : name, rules);
    return;
  }
  const allowed = rules.only?.[path];
  if (allowed ? allowed.includes(value) : value === false) return;
  const wayOut = allowed ? `Use ${allowed.map(String).join(' or ')}, or leave it out.` : 'Leave it out.';
  throw unsupported(`CloudStack cannot honour ${allowed ? 'this value of ' : ''}the parameter ${path}. ${wayOut}`);
}

export function refuseUnhonoured(input: object, rules: Rules): void {
  check(input, '', rules);
}
