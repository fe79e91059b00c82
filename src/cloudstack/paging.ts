import pLimit from 'p-limit';
import type { Params } from './commands/params.ts';
import { CloudStackError, isRefusal } from './error.ts';
import { rowsOf, type Reply } from './reply.ts';

type Send = (params: Params) => Promise<Reply>;

export const PAGE_SIZE = 250;
const PAGES_AT_ONCE = 4;
const MAX_WALKS = 3;

/** The reply, or nothing if the size is above the cloud's `default.page.size`. */
const firstPage = (send: Send, pagesize: number): Promise<Reply | undefined> =>
  send({ page: 1, pagesize }).catch((error: unknown) => {
    if (!isRefusal(error, /page size/i)) throw error;
    return undefined;
  });

/** Goes on from the first page, in pages of its size. Gives nothing if rows moved between pages meanwhile. */
async function walk(send: Send, first: Reply, limit = Infinity): Promise<unknown[] | undefined> {
  const pagesize = rowsOf(first).length;
  const wanted = Math.min(Number(first.count ?? 0), limit);
  if (pagesize === 0 || wanted <= pagesize) return rowsOf(first);
  const later = Array.from({ length: Math.ceil(wanted / pagesize) - 1 }, (_, index) => index + 2);
  const pages = await pLimit(PAGES_AT_ONCE).map(later, (page) => send({ page, pagesize }));
  return pages.every(({ count }) => count === first.count) ? [first, ...pages].flatMap(rowsOf) : undefined;
}

/** Most listings have no stable order, so offsets would skip rows. One unlimited page is the only whole answer. */
const listAtOnce = async (send: Send): Promise<unknown[]> => rowsOf(await send({ pagesize: -1 }));

/** Asks for the pages that are expected at once, so that they need not wait for the first to tell the count. */
function readingAhead(send: Send, expectedRows: number): Send {
  const ahead = new Map<unknown, Promise<Reply>>();
  for (let page = 1; page <= Math.min(Math.ceil(expectedRows / PAGE_SIZE), PAGES_AT_ONCE); page++) {
    const reply = send({ page, pagesize: PAGE_SIZE });
    // It may turn out not to be needed.
    reply.catch(() => undefined);
    ahead.set(page, reply);
  }
  return (params) => (params.pagesize === PAGE_SIZE ? ahead.get(params.page) : undefined) ?? send(params);
}

/** For a listing in a stable order, which CloudStack renders much faster as several large pages side by side. */
async function listInLargePages(send: Send): Promise<unknown[]> {
  const first = await firstPage(send, PAGE_SIZE);
  const isShort = first !== undefined && rowsOf(first).length < Math.min(Number(first.count ?? 0), PAGE_SIZE);
  return (first && !isShort ? await walk(send, first) : undefined) ?? listAtOnce(send);
}

/** For a listing that fails on an unlimited page. With no size given, CloudStack uses the largest that it allows. */
async function listInAllowedPages(command: string, send: Send): Promise<unknown[]> {
  for (let walks = 0; walks < MAX_WALKS; walks++) {
    const rows = await walk(send, (await firstPage(send, PAGE_SIZE)) ?? (await send({})));
    if (rows) return rows;
  }
  throw new CloudStackError(command, 0, 'the listing kept changing while it was read', 'unknown');
}

/** Every row, whatever the cloud's `default.page.size`. */
export function listAll(command: string, send: Send, expectedRows = 0): Promise<unknown[]> {
  if (command === 'listVirtualMachines') return listInLargePages(readingAhead(send, expectedRows));
  return command.startsWith('listVpn') ? listInAllowedPages(command, send) : listAtOnce(send);
}

/** The first `count` rows, whatever the cloud's `default.page.size`. */
export async function listFirstRows(send: Send, count: number): Promise<unknown[]> {
  const page = await firstPage(send, count);
  if (page) return rowsOf(page);
  return ((await walk(send, await send({}), count)) ?? (await listAtOnce(send))).slice(0, count);
}
