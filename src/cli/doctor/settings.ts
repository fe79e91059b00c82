import { nothingOn, ROLE_DENIES } from '../../auth/refusals.ts';
import type { Cloud } from '../../cloudstack/cloud.ts';
import { change, ok, type Finding } from './report.ts';

interface Advice {
  name: string;
  stock: string;
  suits(value: string): boolean;
  wanted: string;
  why: string;
}

const EXPUNGE = 'allow.user.expunge.recover.vm';

const ADVICE: Advice[] = [
  {
    ...{ name: EXPUNGE, stock: 'false', suits: (value) => value === 'true', wanted: 'true' },
    why: 'until CloudStack expunges a terminated instance, it keeps its address on a shared network, and any root disk that could not be detached',
  },
  {
    ...{ name: 'vpc.max.networks', stock: '3', suits: (value) => Number(value) >= 6, wanted: '6 or more' },
    why: 'it is the most subnets that a VPC can have, and common stacks have four to six',
  },
  {
    ...{ name: 'network.guest.cidr.limit', stock: '22', suits: (value) => Number(value) <= 20, wanted: '20 or less' },
    why: 'no subnet can be larger than that prefix, and common stacks use a /20',
  },
  {
    ...{ name: 'api.throttling.enabled', stock: 'false', suits: (value) => value !== 'true', wanted: 'false' },
    why: 'one EC2 request takes several calls, and job polls count too',
  },
];

/** Only an admin can read settings. An ordinary user's own right to expunge shows in their capabilities. */
async function valueOf(cloud: Cloud, name: string): Promise<string | undefined> {
  const rows = await cloud.list('listConfigurations', { name }).catch(nothingOn(ROLE_DENIES));
  if (rows || name !== EXPUNGE) return rows?.find((row) => row.name === name)?.value;
  return String((await cloud.capabilities()).allowuserexpungerecovervm);
}

export function checkSettings(cloud: Cloud): Promise<Finding[]> {
  const check = async (advice: Advice): Promise<Finding> => {
    const { name, stock, wanted, why } = advice;
    const value = await valueOf(cloud, name);
    const state =
      value === undefined
        ? `${name} cannot be read with these keys; its stock value is ${stock}`
        : `${name} is ${value}`;
    return advice.suits(value ?? stock) ? ok(`${state}.`) : change(`${state}. Make it ${wanted}: ${why}.`);
  };
  return Promise.all(ADVICE.map(check));
}
