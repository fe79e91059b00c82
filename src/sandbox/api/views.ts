import { randomUUID } from 'node:crypto';
import type { Services, Zone } from '../model/catalog.ts';
import type { Account, Fields, Row, Tag } from '../model/rows.ts';

export const DOMAIN = { domainid: randomUUID(), domain: 'ROOT' };

export const ownerFields = ({ name, project }: Account): Fields =>
  project ? { projectid: project.id, project: project.name, ...DOMAIN } : { account: name, ...DOMAIN };

export const zoneFields = (zone: Zone): Fields => ({ zoneid: zone.id, zonename: zone.name });

export const tagView = (tag: Tag, row: Row, type: string): Fields => ({
  key: tag.key,
  value: tag.value,
  resourcetype: type,
  resourceid: row.id,
  account: tag.owner.name,
  ...DOMAIN,
});

export const tagViews = (row: Row, type: string): Fields[] => row.tags.map((tag) => tagView(tag, row, type));

/** Networking objects embed their tags in this short form. */
export const bareTags = (row: Row): Fields[] => row.tags.map(({ key, value }) => ({ key, value }));

export const pendingJobFields = ({ jobs }: Row): Fields => (jobs?.length ? { jobid: jobs[0]?.id, jobstatus: 0 } : {});

export const serviceViews = (services: Services): Fields[] =>
  Object.entries(services).map(([name, providers]) => ({ name, provider: providers.map((name) => ({ name })) }));
