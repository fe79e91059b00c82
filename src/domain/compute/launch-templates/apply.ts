import type { LaunchTemplateSpecification } from '@aws-sdk/client-ec2';
import type { LaunchRequest } from '../../../../mappings/launch-request.ts';
import { overrideLaunch, toLaunchRequest } from '../../../../mappings/launch-templates.ts';
import type { CloudTag } from '../../../cloudstack/commands/tags.ts';
import type { Context } from '../../../engine/context.ts';
import { findTemplate, findVersion } from './kind.ts';

interface AppliedTemplate {
  request: LaunchRequest;
  /** The tags by which EC2 records the template on an instance. */
  originTags: CloudTag[];
  /** The template by its id, and its version by number. */
  resolved?: LaunchTemplateSpecification;
}

/** A request laid over the template that it names, if any. */
export async function applyTemplate(
  ctx: Context,
  specification: LaunchTemplateSpecification = {},
  request: LaunchRequest,
): Promise<AppliedTemplate> {
  if (!Object.values(specification).some(Boolean)) return { request, originTags: [] };
  const template = await findTemplate(ctx, specification);
  const { data, number } = await findVersion(ctx, template, specification.Version || '$Default');
  return {
    request: overrideLaunch(toLaunchRequest(data), request),
    resolved: { LaunchTemplateId: template.id, Version: String(number) },
    originTags: [
      { key: 'aws:ec2launchtemplate:id', value: template.id },
      { key: 'aws:ec2launchtemplate:version', value: String(number) },
    ],
  };
}
