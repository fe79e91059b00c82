import { createHash, randomUUID } from 'node:crypto';
import { z } from 'zod';
import { Ec2Error, invalidValue } from '../../../mappings/errors/ec2-error.ts';
import type { RecordKind, Records } from '../../store/records.ts';
import type { WritableRecords } from '../../store/transactions.ts';
import type { WorkflowRows } from '../../store/workflows.ts';
import type { Requested } from './changes.ts';

// What lets a retry find the try before it. That is its ClientToken or, for a request that has none, its parameters.

const receiptSchema = z.object({
  id: z.string(),
  /** A digest of the parameters. */
  request: z.string(),
  usedAt: z.number(),
  /** Absent until the request has committed. */
  answer: z.unknown().optional(),
  /** Until then: the try that is under way. It counts for as long as this workflow of its is begun. */
  claim: z.object({ by: z.string(), runId: z.string() }).optional(),
  /** The passes that must be in force before the answer is given. */
  confirms: z.array(z.object({ kind: z.string(), resource: z.string() })).optional(),
  hasNoToken: z.boolean().optional(),
});

export type Receipt = z.infer<typeof receiptSchema>;

const MAX_TOKEN_LENGTH = 64;
const TOKEN_KEPT_MS = 24 * 3_600_000;
const UNANSWERED_KEPT_MS = 3_600_000;

export const receipts: RecordKind<Receipt> = {
  name: 'client-token',
  schema: receiptSchema,
  expiresAt: ({ usedAt, hasNoToken }) => usedAt + (hasNoToken ? UNANSWERED_KEPT_MS : TOKEN_KEPT_MS),
};

/** Another try of the same request has committed, or is under way. */
export class TokenTaken extends Error {}

const inKeyOrder = (_key: string, value: unknown): unknown =>
  typeof value === 'object' && value !== null && !Array.isArray(value)
    ? Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1)))
    : value;

/** One try of a write. */
export class Attempt {
  readonly id: string;
  readonly hasToken: boolean;
  readonly #request: string;
  readonly #self = randomUUID();
  readonly #rows: WorkflowRows;

  constructor(action: string, input: { ClientToken?: string }, rows: WorkflowRows) {
    const token = input.ClientToken ?? '';
    if (token.length > MAX_TOKEN_LENGTH) {
      const reason = `It may have ${MAX_TOKEN_LENGTH} characters at most.`;
      throw invalidValue('ClientToken', token.slice(0, MAX_TOKEN_LENGTH), reason);
    }
    this.#request = createHash('sha256').update(JSON.stringify(input, inKeyOrder)).digest('hex');
    this.#rows = rows;
    this.hasToken = token !== '';
    this.id = this.hasToken ? `${action}/${token}` : `${action}#${this.#request}`;
  }

  /** The receipt of another try that has committed, or is still under way. */
  async earlier(records: Records): Promise<Receipt | undefined> {
    const receipt = await records.get(receipts, this.id);
    if (!receipt || receipt.claim?.by === this.#self) return undefined;
    const run = receipt.claim && (await this.#rows.get(receipt.claim.runId));
    if (receipt.claim && (run?.phase !== 'begun' || run.failed_at !== null)) return undefined;
    if (receipt.request === this.#request) return receipt;
    throw new Ec2Error('IdempotentParameterMismatch', 'The ClientToken was already used with other parameters.');
  }

  async refuseIfTaken(records: Records): Promise<void> {
    if (this.hasToken && (await this.earlier(records))) throw new TokenTaken();
  }

  claim(records: WritableRecords, runId: string): void {
    if (this.hasToken) this.#write(records, { claim: { by: this.#self, runId } });
  }

  /** Without a token, a receipt is needed only while the answer waits. True if one was written. */
  complete(records: WritableRecords, answer: unknown, { passes, runs }: Requested): boolean {
    const waits = passes.some(({ wait }) => wait) || runs.some(({ isAwaited }) => isAwaited);
    if (!this.hasToken && !waits) return false;
    const confirms = passes
      .filter(({ wait }) => wait === 'in-force')
      .map(({ item: { kind, resource } }) => ({ kind, resource }));
    this.#write(records, { answer: answer ?? {}, confirms });
    return true;
  }

  #write(records: WritableRecords, members: Partial<Receipt>): void {
    const identity = { id: this.id, request: this.#request, usedAt: Date.now(), hasNoToken: !this.hasToken };
    records.put(receipts, { ...identity, ...members });
  }
}
