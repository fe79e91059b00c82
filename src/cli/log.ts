import { destination, pino, stdTimeFunctions, type DestinationStream, type Logger } from 'pino';
import { CloudStackError } from '../cloudstack/error.ts';

const MAX_MESSAGE_LENGTH = 1000;

/** CloudStack's database errors quote whole rows, and keys and user data are long runs of Base64. A UUID is shorter. */
export const withoutEncodedData = (text: string): string =>
  text.replace(/[\w+/=-]{44,}/g, '<omitted>').slice(0, MAX_MESSAGE_LENGTH);

/** Takes named fields only: a library's error can carry the request or the row that caused it. */
function describeError(error: unknown): object {
  if (!(error instanceof Error)) return { type: typeof error };
  const frames = error.stack?.split('\n').filter((line) => line.startsWith('    at '));
  return {
    type: error.name,
    message: withoutEncodedData(error.message),
    stack: error instanceof CloudStackError ? undefined : frames?.map((frame) => frame.trim()),
    cause: error.cause === undefined ? undefined : describeError(error.cause),
  };
}

export const createLog = (level: string, stream: DestinationStream = destination({ dest: 2, sync: true })): Logger =>
  pino(
    {
      level,
      base: null,
      timestamp: stdTimeFunctions.isoTime,
      formatters: { level: (label) => ({ level: label }) },
      serializers: { err: describeError, reason: (reason: unknown) => withoutEncodedData(String(reason)) },
    },
    stream,
  );
