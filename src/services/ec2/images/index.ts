import { imageBuilding, imageChange, imageDeregistration, images } from '../../../domain/storage/index.ts';
import { combine } from '../../../engine/action.ts';
import { anyKind } from '../../../engine/resource.ts';
import { describeImageAttribute, resetImageAttribute } from './attributes.ts';
import { copyImage } from './copy.ts';
import { createImage } from './create.ts';
import { deregisterImage } from './deregister.ts';
import { describeImages } from './describe.ts';
import {
  disableImageDeprecation,
  disableImageDeregistrationProtection,
  enableImageDeprecation,
  enableImageDeregistrationProtection,
} from './lifecycle.ts';
import { modifyImageAttribute } from './modify.ts';
import { registerImage } from './register.ts';

export const imageCatalogue = combine({
  actions: [
    describeImages,
    createImage,
    registerImage,
    copyImage,
    deregisterImage,
    describeImageAttribute,
    modifyImageAttribute,
    resetImageAttribute,
    enableImageDeprecation,
    disableImageDeprecation,
    enableImageDeregistrationProtection,
    disableImageDeregistrationProtection,
  ],
  kinds: [anyKind(images)],
  workflows: [imageBuilding, imageChange, imageDeregistration],
});
