import type { Logger } from 'pino';
import type { Exchange } from './exchange.ts';

/** Leaves out the URL, the parameters and a refusal's message: each can hold a secret or user data. */
export function logExchange(log: Logger, exchange: Exchange, ms: number): void {
  const { id, address, api, action, caller, error, jobs, response } = exchange;
  const isOurFault = error?.code === 'InternalError' || error?.code === 'Unavailable';
  log[isOurFault ? 'error' : 'info'](
    {
      requestId: id,
      address,
      account: caller?.accountId,
      accountName: caller?.accountName,
      user: caller?.userName,
      project: caller?.projectId,
      service: api.name,
      action,
      status: response.statusCode,
      code: error?.code,
      jobs,
      ms: Math.round(ms * 10) / 10,
      err: error?.cause,
    },
    'request',
  );
}
