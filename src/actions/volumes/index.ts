import { combine } from '../../engine/action.ts';
import { anyKind } from '../../engine/resource.ts';
import { describeVolumes } from './describe.ts';
import { volumes } from './kind.ts';

export const volumeCatalogue = combine({ actions: [describeVolumes], kinds: [anyKind(volumes)] });
