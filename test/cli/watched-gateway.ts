import supertest from 'supertest';
import { onTestFinished } from 'vitest';
import { databases } from '../support/databases.ts';
import { startGateway } from '../support/gateway.ts';

/** A gateway on a SQLite file that the test can reach, with metrics. */
export async function watchedGateway({ config, ...options } = {}) {
  const database = await databases.sqlite();
  onTestFinished(database.drop);
  const settings = { database: database.location, metrics: { port: 0 }, ...config };
  const gateway = await startGateway({ sandbox: {}, ...options, config: settings });
  onTestFinished(gateway.close);

  /** The value of a series, named as in the scrape but for its prefix. */
  async function metric(series) {
    const { text } = await supertest(gateway.metricsUrl).get('').expect(200);
    const line = text.split('\n').find((each) => each.startsWith(`ec2_gateway_${series} `));
    return line && Number(line.split(' ').at(-1));
  }
  return { ...gateway, database, metric };
}
