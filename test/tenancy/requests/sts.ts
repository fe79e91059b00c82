import { answered } from './cases.ts';

export const stsRequests = () => ({ GetCallerIdentity: answered() });
