import { Ec2Error } from '../../../../mappings/errors/ec2-error.ts';
import { systems } from '../../../../mappings/published/systems.ts';
import type { Context } from '../../../engine/context.ts';
import type { ResourceKind } from '../../../engine/resource.ts';
import { publishedAmong, type CloudImage } from './published.ts';

const RESOLVE_PREFIX = 'resolve:ssm:';
const ARN_PREFIX = /^arn:[\w-]+:ssm:[\w-]*::parameter(?=\/)/;

/** A public parameter has this version for as long as it exists, whatever image it holds. */
export const PARAMETER_VERSION = 1;

export interface ImageParameter {
  name: string;
  imageId: string;
  modifiedAt: Date;
}

/** A parameter's name or ARN, with the version or label that may follow it after a colon. */
export function splitReference(reference: string): { name: string; selector: string | undefined } {
  const [name = '', ...rest] = reference.trim().replace(ARN_PREFIX, '').split(':');
  return { name, selector: rest.length > 0 ? rest.join(':') : undefined };
}

export const selectsCurrent = (selector: string | undefined): boolean =>
  selector === undefined || selector === String(PARAMETER_VERSION);

/** AWS's public image parameters, by name, for the systems that the caller can launch. */
export async function loadImageParameters<R extends CloudImage>(
  ctx: Context,
  kind: ResourceKind<R>,
): Promise<Map<string, ImageParameter>> {
  const published = publishedAmong(ctx, await kind.fetch(ctx, { filters: [] }));
  const parameters = systems.flatMap((system) => {
    const image = published.forSystem(system);
    if (!image) return [];
    const modifiedAt = new Date(image.view.CreationDate ?? 0);
    return system.parameters.map((name) => ({ name, imageId: image.id, modifiedAt }));
  });
  return new Map(parameters.map((parameter) => [parameter.name, parameter]));
}

/** Why there is no parameter of this name, and what to do. */
export function whyNoParameter(name: string): string {
  const system = systems.find(({ parameters }) => parameters.includes(name));
  return system
    ? `This cloud has no image of ${system.name}. Its operator can register one with "ec2-gateway images", or set images.aliases or images.fallback.`
    : "This gateway serves only AWS's public parameters for the latest Amazon Linux, Ubuntu, Debian and Windows images.";
}

/** The id that `resolve:ssm:PARAMETER` stands for. Any other image id is returned as it is. */
export async function resolveImageId<R extends CloudImage>(
  ctx: Context,
  kind: ResourceKind<R>,
  imageId: string,
): Promise<string> {
  if (!imageId.startsWith(RESOLVE_PREFIX)) return imageId;
  const { name, selector } = splitReference(imageId.slice(RESOLVE_PREFIX.length));
  const parameter = (await loadImageParameters(ctx, kind)).get(name);
  if (parameter && selectsCurrent(selector)) return parameter.imageId;
  const reason = parameter ? `Its only version is ${PARAMETER_VERSION}.` : whyNoParameter(name);
  throw new Ec2Error('SsmInvalidParameter', `The following supplied parameters are invalid: ${name}. ${reason}`);
}
