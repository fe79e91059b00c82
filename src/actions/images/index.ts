import { combine } from '../../engine/action.ts';
import { anyKind } from '../../engine/resource.ts';
import { describeImages } from './describe.ts';
import { images } from './kind.ts';

export const imageCatalogue = combine({ actions: [describeImages], kinds: [anyKind(images)] });
