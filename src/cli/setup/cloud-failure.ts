import type { CloudStackError } from '../../cloudstack/error.ts';
import { mayUseProxy } from '../../cloudstack/exchange.ts';
import type { Connection } from './cloud.ts';

const API_PATH = '/client/api';

function adviceOnEndpoint({ text }: CloudStackError, url: URL): string {
  if (/certificate/i.test(text)) return "If a private CA signed CloudStack's certificate, name it in cloudstack.ca.";
  if (/wrong version number|packet length too long/i.test(text))
    return 'That port has no TLS: begin CLOUDSTACK_ENDPOINT with http://.';
  if (/^HTTP \d+ without/.test(text)) {
    if (!url.pathname.replace(/\/+$/, '').endsWith(API_PATH)) {
      const base = url.pathname.replace(/(\/client)?(\/api)?\/*$/, '');
      return `CLOUDSTACK_ENDPOINT usually ends in ${API_PATH}: try ${url.origin}${base}${API_PATH}.`;
    }
    if (text.startsWith('HTTP 3')) return 'The gateway follows no redirect: set CLOUDSTACK_ENDPOINT to where it leads.';
  }
  const proxy = mayUseProxy(url) ? ', and HTTPS_PROXY, HTTP_PROXY and NO_PROXY' : '';
  return `Check that CloudStack runs at ${url.href}, which is CLOUDSTACK_ENDPOINT${proxy}.`;
}

/** Why the first call to a cloud failed, and what to change. */
export function explainCloudFailure(error: CloudStackError, { endpoint, serviceKeys }: Connection): string {
  if (error.transient) return `${error.message.trim()}. ${adviceOnEndpoint(error, new URL(endpoint))}`;
  const advice = /^A[KS]IA[A-Z0-9]{16}$/.test(serviceKeys?.key ?? '')
    ? "CLOUDSTACK_KEY holds an AWS key. It needs the API key on a CloudStack user's page."
    : "Check CLOUDSTACK_KEY and CLOUDSTACK_SECRET, which may be swapped or outdated, the user's role, and this machine's clock.";
  return `${error.message}. ${advice}`;
}
