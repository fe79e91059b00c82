import type { Parameter } from '@aws-sdk/client-ssm';
import { Ec2Error, required } from '../../../mappings/errors/ec2-error.ts';
import {
  loadImageParameters,
  PARAMETER_VERSION,
  selectsCurrent,
  splitReference,
  whyNoParameter,
  type ImageParameter,
} from '../../domain/catalog/index.ts';
import { images } from '../../domain/storage/index.ts';
import { actionsOf, combine } from '../../engine/action.ts';
import type { Context } from '../../engine/context.ts';
import { readPage } from '../../engine/pages.ts';
import { admitsPlainStrings } from './filters.ts';

const defineSsmAction = actionsOf('ssm');

const MOST_PER_CALL = 10;
const DEEPEST_PATH = 15;

const invalid = (message: string): Ec2Error => new Ec2Error('ValidationException', message);

function toParameter({ settings }: Context, parameter: ImageParameter, selector?: string): Parameter {
  return {
    Name: parameter.name,
    Type: 'String',
    DataType: 'text',
    Value: parameter.imageId,
    Version: PARAMETER_VERSION,
    Selector: selector && `:${selector}`,
    LastModifiedDate: parameter.modifiedAt,
    ARN: `arn:aws:ssm:${settings.region}::parameter${parameter.name}`,
  };
}

// No parameter is a SecureString, so WithDecryption has nothing to decrypt.
const getParameter = defineSsmAction('GetParameter', {
  commands: ['listTemplates'],
  accepts: ['Name', 'WithDecryption'],
  limits: "Only AWS's [public image parameters](images.md#ssm-parameters).",
  async run({ Name }, ctx) {
    const { name, selector } = splitReference(required(Name, 'Name'));
    const parameter = (await loadImageParameters(ctx, images)).get(name);
    if (!parameter) throw new Ec2Error('ParameterNotFound', `Parameter ${name} not found. ${whyNoParameter(name)}`);
    if (!selectsCurrent(selector)) {
      throw new Ec2Error('ParameterVersionNotFound', `The only version of ${name} is ${PARAMETER_VERSION}.`);
    }
    return { Parameter: toParameter(ctx, parameter, selector) };
  },
});

const getParameters = defineSsmAction('GetParameters', {
  commands: ['listTemplates'],
  accepts: ['Names', 'WithDecryption'],
  limits: 'As GetParameter.',
  async run({ Names }, ctx) {
    if (Names.length === 0 || Names.length > MOST_PER_CALL) throw invalid(`Give 1 to ${MOST_PER_CALL} Names.`);
    const parameters = await loadImageParameters(ctx, images);
    const Parameters: Parameter[] = [];
    const InvalidParameters: string[] = [];
    for (const reference of [...new Set(Names)].sort()) {
      const { name, selector } = splitReference(reference);
      const parameter = parameters.get(name);
      if (parameter && selectsCurrent(selector)) Parameters.push(toParameter(ctx, parameter, selector));
      else InvalidParameters.push(reference);
    }
    return { Parameters, InvalidParameters };
  },
});

const getParametersByPath = defineSsmAction('GetParametersByPath', {
  commands: ['listTemplates'],
  accepts: ['Path', 'Recursive', 'ParameterFilters', 'WithDecryption', 'MaxResults', 'NextToken'],
  limits: 'As GetParameter.',
  async run({ Path, Recursive, ParameterFilters = [], MaxResults = MOST_PER_CALL, NextToken }, ctx) {
    const steps = Path.replace(/\/$/, '').split('/').slice(1);
    if (!Path.startsWith('/') || steps.length > DEEPEST_PATH || !steps.every((step) => /^[\w.-]+$/.test(step))) {
      throw invalid(`Path must begin with a slash, and have at most ${DEEPEST_PATH} levels of a-z A-Z 0-9 _ . -`);
    }
    if (MaxResults < 1 || MaxResults > MOST_PER_CALL) throw invalid(`MaxResults must be 1 to ${MOST_PER_CALL}.`);
    const passesFilters = ParameterFilters.map(admitsPlainStrings).every(Boolean);
    const prefix = ['', ...steps, ''].join('/');
    // As on AWS, a path above /aws/service/NAME lists only the account's own parameters, and there are none.
    const isListed = ({ name }: ImageParameter): boolean =>
      passesFilters &&
      steps.length > 2 &&
      name.startsWith(prefix) &&
      (Recursive === true || !name.includes('/', prefix.length));
    const all = async () =>
      [...(await loadImageParameters(ctx, images)).values()]
        .filter(isListed)
        .map((parameter) => ({ id: parameter.name, view: toParameter(ctx, parameter) }));
    const page = await readPage(
      ctx,
      { name: `parameters${prefix}`, leastPageSize: 1, weight: 3, all },
      { MaxResults, NextToken },
    );
    return { Parameters: page.views, NextToken: page.NextToken };
  },
});

export const parameterActions = combine({ actions: [getParameter, getParameters, getParametersByPath] });
