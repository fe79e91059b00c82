import type { ParameterStringFilter } from '@aws-sdk/client-ssm';
import { Ec2Error } from '../../../mappings/errors/ec2-error.ts';

/** Whether a filter of GetParametersByPath passes a parameter of type String, which has no key and no label. */
export function admitsPlainStrings({ Key = '', Option = 'Equals', Values = [] }: ParameterStringFilter): boolean {
  if (!['Type', 'KeyId', 'Label'].includes(Key)) {
    throw new Ec2Error('InvalidFilterKey', 'The filter keys are Type, KeyId and Label.');
  }
  const options = Key === 'Label' ? ['Equals'] : ['Equals', 'BeginsWith'];
  if (!options.includes(Option)) {
    throw new Ec2Error('InvalidFilterOption', `The filter ${Key} takes the option ${options.join(' or ')}.`);
  }
  if (Values.length === 0) throw new Ec2Error('InvalidFilterValue', `The filter ${Key} needs a value.`);
  return (
    Key === 'Type' && Values.some((value) => (Option === 'Equals' ? value === 'String' : 'String'.startsWith(value)))
  );
}
