import type { Vm } from '../model/machines.ts';
import type { Row } from '../model/rows.ts';

/** CloudStack's error code, which is also the HTTP status of a synchronous refusal. */
export class ApiError extends Error {
  readonly code: number;

  constructor(code: number, text: string) {
    super(text);
    this.code = code;
  }
}

/** An exception that no command catches. Outside a job, only a root admin gets to read its text. */
export class UncaughtError extends ApiError {
  constructor(text: string) {
    super(530, text);
  }
}

export const invalid = (text: string): ApiError => new ApiError(431, text);

export const failed = (text: string): ApiError => new ApiError(530, text);

export const denied = (text = 'Caller does not have permission to operate with provided resource.'): ApiError =>
  new ApiError(531, text);

export const shuttingDown = (): ApiError => new UncaughtError('A shutdown has been triggered. Can not accept new jobs');

export const asApiError = (error: unknown): ApiError =>
  error instanceof ApiError ? error : failed(`Fault in the sandbox: ${String(error)}`);

/** How a Java object prints itself inside an error text. */
export function printed(kind: string, row: Row): string {
  const fields = `{"id":${row.serial},"uuid":"${row.id}"}`;
  return kind === 'Account' || kind === 'ACL' ? `${kind} [${fields}]` : `${kind} ${fields}`;
}

export const instanceName = (vm: Vm): string => `i-${vm.owner.serial}-${vm.serial}-VM`;

export const printedVm = (vm: Vm): string =>
  `VM instance {"id":${vm.serial},"instanceName":"${instanceName(vm)}","state":"${vm.state}","type":"User","uuid":"${vm.id}"}`;
