import { ConfigError } from './error.ts';

const OURS = /^CLOUDSTACK_(ENDPOINT|KEY|SECRET)$/;
const LOOKS_LIKE_OURS = /^(CLOUD_?STACK_|(CS|CMK)_(API|URL|ENDPOINT|KEY|SECRET))/i;
/** Options of the cs client, which say nothing of a cloud or its keys. */
const CS_OPTIONS =
  /^CLOUDSTACK_(CONFIG|REGION|METHOD|TIMEOUT|VERIFY|CERT|RETRY|THEME|EXPIRATION|POLL_INTERVAL|TRACE|OVERRIDES|DANGEROUS_\w+|HEADER_\w+)$/;

/** The variable that a misnamed one was probably meant to be. */
function meantVariable(name: string): string | undefined {
  if (/SECRET/i.test(name)) return 'CLOUDSTACK_SECRET';
  if (/KEY/i.test(name)) return 'CLOUDSTACK_KEY';
  return /_(END|(API_?)?(URL|HOST))/i.test(name) ? 'CLOUDSTACK_ENDPOINT' : undefined;
}

/** For when a cloud's settings are missing. Other tools use names such as CLOUDSTACK_API_KEY for the same things. */
export function refuseMisnamedVariables(environment: NodeJS.ProcessEnv): void {
  const lines = Object.keys(environment)
    .filter((name) => environment[name] && LOOKS_LIKE_OURS.test(name) && !OURS.test(name) && !CS_OPTIONS.test(name))
    .flatMap((name) => {
      const meant = meantVariable(name);
      if (!meant)
        return `${name}: no such setting. The names are CLOUDSTACK_ENDPOINT, CLOUDSTACK_KEY and CLOUDSTACK_SECRET.`;
      return environment[meant] ? [] : `${name}: the gateway does not read this. Name it ${meant}.`;
    });
  if (lines.length > 0)
    throw new ConfigError([...lines, 'To try the gateway without a cloud, pass --sandbox.'].join('\n'));
}
