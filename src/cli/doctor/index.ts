import { nothingOn, ROLE_DENIES } from '../../auth/refusals.ts';
import { CloudStackError } from '../../cloudstack/error.ts';
import { createZoneDirectory } from '../../engine/zones.ts';
import type { Store } from '../../store/store.ts';
import { explainCloudFailure } from '../setup/cloud-failure.ts';
import { connectToCloud, type Connection } from '../setup/cloud.ts';
import { loadConfig, type Config } from '../config/index.ts';
import { databaseOf, isPresent, openDatabase } from '../setup/database.ts';
import { enforcementNote } from '../setup/enforcement.ts';
import { checkAccess } from './access.ts';
import { checkHypervisors } from './hypervisors.ts';
import { checkImages } from './images.ts';
import { checkRelease } from './release.ts';
import { broken, change, isBroken, ok, render, type Report } from './report.ts';
import { checkSettings } from './settings.ts';
import { checkStore } from './store.ts';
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
  const version = capabilities.find(Boolean)?.cloudstackversion;
  const Access = await checkAccess(connection, version);
  if (!cloud || version === undefined)
    return { Access: [...Access, change("Run doctor with a user's or an admin's keys to check the rest.")] };
  const zones = await createZoneDirectory(store, config, () => undefined)(cloud);
  return {
    Access,
    Release: checkRelease(version),
    Zones: await checkZones(cloud, zones, config),
    Images: await checkImages(cloud, config),
    Hypervisors: await checkHypervisors(cloud),
    Types: await checkTypes(cloud, config),
    Settings: [ok(`${enforcementNote(config)}.`), ...(await checkSettings(cloud))],
  };
}

/** Changes nothing in CloudStack. It reads the store for the zones' letters, but does not create one. */
export async function diagnose(config: Config): Promise<Report> {
  const hasStore = isPresent(databaseOf(config));
  const store = await openDatabase({
    ...config,
    database: hasStore ? databaseOf(config) : ':memory:',
  });
  let connection: Connection | undefined;
  try {
    connection = await connectToCloud(config);
    const Store = hasStore ? await checkStore(store) : undefined;
    // Naming the zones may need a write.
    if (Store && isBroken({ Store })) return { Store };
    return { ...(await examine(config, connection, store)), ...(Store && { Store }) };
  } catch (error) {
    if (!(error instanceof CloudStackError) || !connection) throw error;
    return { Access: [broken(explainCloudFailure(error, connection))] };
  } finally {
    await connection?.close();
    await store.close();
  }
}

export async function doctor(flags: {
  config?: string;
  database?: string;
  profile?: string;
  sandbox?: boolean;
}): Promise<void> {
  const config = loadConfig({ ...flags });
  if (config.profile && !config.sandbox) console.log(`Using the cloud and keys of ${config.profile}\n`);
  const report = await diagnose(config);
  console.log(render(report));
  if (isBroken(report)) process.exitCode = 1;
}
