import { weaker, type Difference } from './difference.ts';

export const imageDifferences = {
  fallback: weaker({
    what: 'An image that `images.fallback` stands in for',
    effect: "The instance runs the operator's fallback template, which may be another system or architecture.",
    advice: 'Register the system with `ec2-gateway images`, or name its template in `images.aliases`.',
    tag: 'image=fallback',
  }),
  build: weaker({
    what: 'A look-up of one build or minor release of a published image',
    effect: "It finds the cloud's template of that system under the name that was asked for, whatever its build.",
    advice: 'Put `*` in place of the build. Under strict compatibility, such a look-up finds nothing.',
    tag: 'image-build=not-checked',
  }),
} satisfies Record<string, Difference>;
