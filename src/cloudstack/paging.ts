import pLimit from 'p-limit';
import type { Params } from './commands/params.ts';
import { isRefusal } from './error.ts';
import { rowsOf, type Reply } from './reply.ts';

type Send = (params: Params) => Promise<Reply>;

const PAGE_SIZE = 250;
const PAGES_AT_ONCE = 4;

/** Most listings have no stable order, so offsets would skip rows. One unlimited page is the only whole answer. */
export const listAtOnce = async (send: Send): Promise<unknown[]> => rowsOf(await send({ pagesize: -1 }));

/** For listings in a stable order, which CloudStack renders much faster as several pages side by side. */
export async function listInPages(send: Send): Promise<unknown[]> {
  const page = (number: number): Promise<Reply> => send({ page: number, pagesize: PAGE_SIZE });
  let first: Reply;
  try {
    first = await page(1);
  } catch (error) {
    if (isRefusal(error, /page size/i)) return listAtOnce(send);
    throw error;
  }
  const total = Number(first.count ?? 0);
  if (total <= PAGE_SIZE) return rowsOf(first);

  const later = Array.from({ length: Math.ceil(total / PAGE_SIZE) - 1 }, (_, index) => index + 2);
  const pages = [first, ...(await pLimit(PAGES_AT_ONCE).map(later, page))];
  // A changed count means that rows moved between pages while we read them.
  return pages.every(({ count }) => count === total) ? pages.flatMap(rowsOf) : listAtOnce(send);
}
