import { absentFeatureOf } from '../../mappings/differences/absent-features.ts';
import { unsupported } from '../../mappings/errors/ec2-error.ts';
import type { Api } from '../protocol/api.ts';
import { combine, type Action, type Catalogue } from './action.ts';

/** One AWS service: how it looks on the wire, and what the gateway does of it. */
export interface Service extends Api, Catalogue {
  /** The action behind one of the operations in the service's model. It throws if the gateway does not offer it. */
  findAction(name: string): Action;
}

export function defineService(api: Api, ...parts: Partial<Catalogue>[]): Service {
  const catalogue = combine(...parts);
  const byName = new Map(catalogue.actions.map((action) => [action.name, action]));
  if (byName.size < catalogue.actions.length) throw new Error(`An action of ${api.title} is defined twice`);
  return {
    ...api,
    ...catalogue,
    findAction(name) {
      const action = byName.get(name);
      if (action) return action;
      const advice = absentFeatureOf(api.name, name)?.advice ?? '';
      const fact = `${name} is an action of ${api.title} that this gateway does not offer on CloudStack.`;
      throw unsupported(`${fact} ${advice}`.trim());
    },
  };
}
