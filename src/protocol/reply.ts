export const XML_TYPE = 'text/xml;charset=UTF-8';
export const JSON_TYPE = 'application/x-amz-json-1.1';

export interface Reply {
  status: number;
  headers: Record<string, string>;
  /** In chunks, which spares a long answer a second copy of itself. */
  body: Buffer[];
}

export const replyOf = (type: string, body: string | Buffer, status = 200, headers = {}): Reply => ({
  status,
  headers: { 'Content-Type': type, ...headers },
  body: [Buffer.from(body)],
});
