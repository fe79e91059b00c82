import { nothingOn, ROLE_DENIES } from '../../auth/refusals.ts';
import { CloudStackError } from '../../cloudstack/error.ts';
import { createZoneDirectory } from '../../engine/zones.ts';
import type { Store } from '../../store/store.ts';
import { connectToCloud, type Connection } from '../cloud.ts';
import { loadConfig, type Config } from '../config/index.ts';
import { databaseOf, isPresent, openDatabase } from '../database.ts';
import { enforcementNote } from '../enforcement.ts';
import type { ServeFlags } from '../serve.ts';
import { checkAccess } from './access.ts';
import { checkImages } from './images.ts';
import { broken, change, isBroken, ok, render, type Report } from './report.ts';
import { checkSettings } from './settings.ts';
import { checkTypes } from './types.ts';
import { checkZones } from './zones.ts';

async function examine(config: Config, connection: Connection, store: Store): Promise<Report> {
  await connection.ping();
  const views = [connection.serviceKeys ?? [], connection.listedKeys[0] ?? []]
    .flat()
    .map((keys) => connection.cloudStack.as(keys));
  // The least role for look-ups sees nothing of the cloud.
  const capabilities = await Promise.all(views.map((view) => view.capabilities().catch(nothingOn(ROLE_DENIES))));
  const cloud = views[capabilities.findIndex(Boolean)];
  const Access = await checkAccess(connection, capabilities.find(Boolean)?.cloudstackversion);
  if (!cloud) return { Access: [...Access, change("Run doctor with a user's or an admin's keys to check the rest.")] };
  const zones = await createZoneDirectory(store, config, () => undefined)(cloud);
  return {
    Access,
    Zones: await checkZones(cloud, zones, config),
    Images: await checkImages(cloud, config),
    Types: await checkTypes(cloud, config),
    Settings: [ok(`${enforcementNote(config)}.`), ...(await checkSettings(cloud))],
  };
}

/** Changes nothing in CloudStack. It reads the store for the zones' letters, but does not create one. */
export async function diagnose(config: Config): Promise<Report> {
  const location = databaseOf(config);
  const store = await openDatabase({
    ...config,
    database: isPresent(location) ? location : ':memory:',
  });
  let connection: Connection | undefined;
  try {
    connection = await connectToCloud(config);
    return await examine(config, connection, store);
  } catch (error) {
    if (!(error instanceof CloudStackError)) throw error;
    const fix = error.transient
      ? 'Check CLOUDSTACK_ENDPOINT and cloudstack.ca.'
      : "Check CLOUDSTACK_KEY, its secret and its role, and this machine's clock.";
    return { Access: [broken(`${error.message}. ${fix}`)] };
  } finally {
    await connection?.close();
    await store.close();
  }
}

export async function doctor(flags: ServeFlags): Promise<void> {
  const report = await diagnose(loadConfig({ ...flags }));
  console.log(render(report));
  if (isBroken(report)) process.exitCode = 1;
}
