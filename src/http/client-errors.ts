import { randomUUID } from 'node:crypto';
import { STATUS_CODES } from 'node:http';
import type { Duplex } from 'node:stream';
import { Ec2Error } from '../../mappings/errors/ec2-error.ts';
import { ec2ErrorDocument } from '../protocol/errors.ts';
import { XML_TYPE } from '../protocol/reply.ts';

function refusalFor(code: string | undefined): Ec2Error {
  if (code === 'HPE_HEADER_OVERFLOW') {
    return new Ec2Error('RequestEntityTooLarge', 'The URL and headers are too long. Use POST.', { status: 431 });
  }
  if (code === 'ERR_HTTP_REQUEST_TIMEOUT') {
    return new Ec2Error('RequestTimeout', 'The request took too long to arrive.', { status: 408 });
  }
  return new Ec2Error('InvalidHttpRequest', 'The request is not valid HTTP.');
}

/** Answers in EC2's form what Node's HTTP parser refuses before Express sees it. */
export function answerClientError(error: NodeJS.ErrnoException, socket: Duplex): void {
  if (socket.writable) {
    const refusal = refusalFor(error.code);
    const { status } = refusal;
    const xml = ec2ErrorDocument(refusal, randomUUID());
    const head = [
      `HTTP/1.1 ${status} ${STATUS_CODES[status] ?? ''}`,
      `Content-Type: ${XML_TYPE}`,
      `Content-Length: ${Buffer.byteLength(xml)}`,
      'Connection: close',
    ];
    socket.write(`${head.join('\r\n')}\r\n\r\n${xml}`);
  }
  socket.destroy();
}
