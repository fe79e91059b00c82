import express, { type Request, type RequestHandler, type Response } from 'express';
import { Ec2Error } from '../../mappings/errors/ec2-error.ts';

const NO_BODY = Buffer.alloc(0);

/** Reads the bytes as they were signed: whatever their stated type, and never inflated. */
export function createBodyReader(limit: number): (request: Request, response: Response) => Promise<Buffer> {
  const read: RequestHandler = express.raw({ type: () => true, limit, inflate: false });
  const tooLarge = (): Ec2Error =>
    new Ec2Error('RequestEntityTooLarge', `The request body is over ${limit} bytes.`, { status: 413 });

  return async (request, response) => {
    // Express would read a body that is too long to its end before saying so.
    if (Number(request.headers['content-length']) > limit) throw tooLarge();
    const error = await new Promise<unknown>((resolve) => void read(request, response, resolve));
    if (error instanceof Error && 'status' in error && error.status === 413) throw tooLarge();
    if (error) throw new Ec2Error('InvalidRequest', 'The request body is compressed or incomplete.');
    return Buffer.isBuffer(request.body) ? request.body : NO_BODY;
  };
}
