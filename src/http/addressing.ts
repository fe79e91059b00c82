import type { Request } from 'express';
import type { Target } from '../auth/signatures/claim.ts';

export interface Addressing {
  /** Whether a request's path is the Query endpoint. */
  isEndpoint(path: string): boolean;
  targetsOf(request: Request): Target[];
  /** The URL under which this client reaches the gateway. */
  endpointOf(request: Request): string;
}

const ENDPOINT_PATHS = ['/', '/awsapi', '/awsapi/'];

/**
 * A signature covers the host and path that the client used. With `publicUrl` it still checks out behind a proxy
 * that rewrites Host, and whether the proxy strips the URL's path or passes it on.
 */
export function createAddressing(publicUrl: string | undefined): Addressing {
  const outside = publicUrl === undefined ? undefined : new URL(publicUrl);
  const prefix = outside?.pathname.replace(/\/+$/, '') ?? '';
  const paths = new Set([...ENDPOINT_PATHS, prefix, ...ENDPOINT_PATHS.map((path) => prefix + path)]);

  function pathsBeforeProxy(path: string): string[] {
    if (prefix === '') return [path];
    return path === '/' ? [prefix + path, prefix, path] : [prefix + path, path];
  }

  return {
    isEndpoint: (path) => paths.has(path),

    targetsOf({ headers, path: received }) {
      const hosts = new Set([headers.host ?? '', ...(outside ? [outside.host] : [])]);
      return [...hosts].flatMap((host) => pathsBeforeProxy(received).map((path) => ({ host, path })));
    },

    endpointOf: (request) =>
      outside ? outside.origin + prefix : `${request.protocol}://${request.host}${request.path.replace(/\/$/, '')}`,
  };
}
