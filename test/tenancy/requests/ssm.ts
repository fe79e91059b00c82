import { answered } from './cases.ts';

const PATH = '/aws/service/ami-amazon-linux-latest';
const Name = `${PATH}/al2023-ami-kernel-default-x86_64`;

/** An account has no parameters of its own. */
export const buildSsm = async (_account, _mark, _world) => ({});

export const ssmRequests = (_theirs, _mine) => ({
  GetParameter: answered({ Name }),
  GetParameters: answered({ Names: [Name] }),
  GetParametersByPath: answered({ Path: PATH }),
});
