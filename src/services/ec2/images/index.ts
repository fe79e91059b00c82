import { imageMaking, images } from '../../../domain/storage/index.ts';
import { combine } from '../../../engine/action.ts';
import { anyKind } from '../../../engine/resource.ts';
import { describeImageAttribute, imageChange, modifyImageAttribute, resetImageAttribute } from './attributes.ts';
import { copyImage } from './copy.ts';
import { createImage } from './create.ts';
import { deregisterImage, imageDeregistration } from './deregister.ts';
import { describeImages } from './describe.ts';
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
  ],
  kinds: [anyKind(images)],
  workflows: [imageMaking, imageChange, imageDeregistration],
});
